"""The smartwatch panel."""

import sys
import time
import tkinter

import rospy

from spot_fetch.errors import InputError
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.site_vocabulary import site_vocabulary
from spot_fetch.interaction.watch.model import Watch, WatchSettings
from spot_fetch.interaction.watch.view import WatchWindow
from spot_fetch.ros.localization_topics import running_site
from spot_fetch.ros.node import Node
from spot_fetch.ros.staff_link import RosLink


def main() -> int:
    try:
        node = Node("bracelet_gui", 1)  # Tk's loop replaces the node's
        settings = node.settings(WatchSettings)
        talk = node.settings(ConversationSettings, of="conversation_server")
        vocabulary = site_vocabulary(talk.vocabulary, talk.site or running_site())
        watch = Watch(RosLink(settings.link_timeout_s), settings, vocabulary.get(), time.monotonic)
        watch.latest_vocabulary = vocabulary.get
        window = WatchWindow(watch, settings.scale)
    except InputError as error:
        print(f"bracelet_gui: {error}", file=sys.stderr)
        return 2
    except tkinter.TclError as error:
        print(f"bracelet_gui: cannot open a window ({error}); set DISPLAY", file=sys.stderr)
        return 2
    window.run(rospy.is_shutdown)
    return 0
