"""Joining the ROS graph, and making up for the connections that rospy loses.

If a publisher appears just as a node subscribes, the master's older answer may overwrite its newer
news, and rospy then never connects.
"""

import contextlib
import itertools
import threading
import time
import xmlrpc.client
from collections import Counter
from http.client import HTTPException
from typing import Any

import rosgraph
import rospy

_FIRST_PAUSES_S, _LATER_PAUSE_S = (4, 3, 3, 5, 5, 10), 30  # of wall time
_UNREACHABLE = (OSError, HTTPException, xmlrpc.client.Error, rosgraph.MasterException)


def join_graph(name: str, **options: Any) -> None:
    """In place of `rospy.init_node`."""
    rospy.init_node(name, **options)
    threading.Thread(target=_keep_connected, daemon=True).start()


def _keep_connected() -> None:
    master, lacking = rosgraph.Master(rospy.get_name()), dict[str, list[str]]()
    for pause_s in itertools.chain(_FIRST_PAUSES_S, itertools.repeat(_LATER_PAUSE_S)):
        time.sleep(pause_s)
        if rospy.is_shutdown():
            return
        with (
            contextlib.suppress(*_UNREACHABLE),
            xmlrpc.client.ServerProxy(rospy.get_node_uri()) as own,
        ):
            before, lacking = lacking, _lacking(master, own)
            for topic in before.keys() & lacking.keys():  # once, it may only be connecting
                uris = [master.lookupNode(node) for node in lacking[topic]]
                own.publisherUpdate(rospy.get_name(), topic, uris)


def _lacking(master: Any, own: Any) -> dict[str, list[str]]:
    """The publishers of each topic that this node hears from fewer than there are."""
    name, (publishers, subscribers, _) = rospy.get_name(), map(dict, master.getSystemState())
    heard = Counter(topic for _, _, way, _, topic, *_ in own.getBusInfo(name)[2] if way == "i")
    return {
        topic: nodes
        for topic, nodes in publishers.items()
        if name in subscribers.get(topic, ()) and heard[topic] < len(nodes)
    }
