"""The alert's client, its server in the real state_machine, and the real watch. No robot runs."""

import os
import signal
import subprocess
import sys
import threading

from support.ros import private_master, record, wait_until
from support.screen import WatchUser, virtual_display


def raise_and_acknowledge(display):
    import rospy
    from diagnostic_msgs.msg import DiagnosticArray
    from std_msgs.msg import String

    from spot_fetch.msg import AlertArray
    from spot_fetch.ros.alerts import AlertClient
    from spot_fetch.ros.loop import Loop

    def start_server():
        code = "from spot_fetch.nodes.state_machine import main; main()"
        return subprocess.Popen([sys.executable, "-c", code])

    def last_open():
        return lists[-1].alerts if lists else []

    loop = Loop("test_client", 10, print)
    client, said = AlertClient(loop), record("spot/conversation/say", String)
    threading.Thread(target=loop.spin, daemon=True).start()
    wait_until(client._say.get_num_connections, "the listener")
    loop.post(lambda: client.raise_alert("person_on_floor", "Someone is on the floor.", (4, 1)))
    wait_until(lambda: said, "the word that the server is away")
    assert "not been able to tell anyone" in said[0].data and "call bell" in said[0].data

    server = start_server()
    lists, reports = record("alerts", AlertArray), record("/diagnostics", DiagnosticArray)
    wait_until(lambda: last_open() and last_open()[0].shown_on, "the watch to show the alert")
    wait_until(lambda: reports, "the diagnostics")
    assert reports[0].status[0].level == 2 and "near bed 6" in reports[0].status[0].message

    def told():
        loop.post(lambda: client.raise_alert("person_on_floor", "Again.", (4.5, 1)))
        rospy.sleep(0.3)
        return any("on the staff watch" in words.data for words in said)

    wait_until(told, "the word on who has been told")
    os.kill(server.pid, signal.SIGKILL)
    server.wait()
    restarted = rospy.Time.now()
    start_server()
    wait_until(lambda: lists[-1].header.stamp > restarted, "the restarted server")
    assert [(alert.id, alert.place) for alert in last_open()] == [(1, "bed 6")]

    user = WatchUser(display)
    user.wait_for("alert")

    def tapped():  # a tap in the alert's first second does not count
        user.tap("alert", "acknowledge")
        rospy.sleep(0.3)
        return not last_open()

    wait_until(tapped, "the acknowledgement")
    wait_until(lambda: user.screen() != "alert", "the alert to leave the watch")


def test_an_alert_waits_for_its_server_outlives_it_and_is_closed_on_the_watch(tmp_path):
    with virtual_display() as display, private_master(tmp_path) as master:
        master.set_param("/profile_file", "twin")
        master.set_param("/state_machine", {"places_m": {"bed 6": [4.0, 2.0]}})
        master.start_node("bracelet_gui", {"DISPLAY": display}, reply_timeout_s=60)
        master.run_client(raise_and_acknowledge, display)
