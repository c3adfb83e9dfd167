"""The state machine as smach_viewer sees it. Nothing can be sent to it this way."""

from typing import Any

import genpy.dynamic
import rospy
from std_msgs.msg import Header

from spot_fetch.ros.loop import Loop

_SERVER, _ROOT = "state_machine", "/MISSION"
_STRUCTURE_EVERY_S = 2.0
_NO_USER_DATA = "gAJ9cQAu"  # an empty dict, pickled and in base64
_FIELDS = {
    "Status": "string[] initial_states, string[] active_states, string local_data, string info",
    "Structure": "string[] children, string[] internal_outcomes, string[] outcomes_from, "
    "string[] outcomes_to, string[] container_outcomes",
}


def introspect(loop: Loop, machine: Any) -> None:
    try:
        import smach_ros.introspection
    except Exception:  # without its package.xml it raises ResourceNotFound
        _Publisher(loop, machine)
        return
    # Its command topic unpickles whatever is sent, so it is made deaf and then closed.
    smach_ros.introspection.ContainerProxy._init_cmd_cb = lambda _self, _message: None
    server = smach_ros.IntrospectionServer(rospy.resolve_name(_SERVER), machine, _ROOT)
    server.start()
    for proxy in server._proxies:
        proxy._init_cmd.unregister()
    rospy.on_shutdown(server.stop)


def message_class(kind: str) -> Any:
    """A type of smach_msgs, which need not be installed."""
    name = f"smach_msgs/SmachContainer{kind}"
    fields = ["Header header", "string path", *_FIELDS[kind].split(", ")]
    definition = "\n".join([*fields, "=" * 80, "MSG: std_msgs/Header", Header._full_text])
    return genpy.dynamic.generate_dynamic(name, definition)[name]


class _Publisher:
    def __init__(self, loop: Loop, machine: Any) -> None:
        self._machine = machine
        self._status, self._structure = (
            rospy.Publisher(
                f"{_SERVER}/smach/container_{kind.lower()}", message_class(kind), queue_size=1
            )
            for kind in _FIELDS
        )
        machine.register_transition_cb(lambda *_news: self._send_status("TRANSITION"))
        loop.every(_STRUCTURE_EVERY_S, self._beat)

    def _beat(self) -> None:
        machine = self._machine
        edges = [[str(part) for part in edge] for edge in machine.get_internal_edges()]
        self._structure.publish(
            Header(stamp=rospy.Time.now()),
            _ROOT,
            list(machine.get_children()),
            *zip(*edges, strict=True),
            machine.get_registered_outcomes(),
        )
        self._send_status("HEARTBEAT")

    def _send_status(self, info: str) -> None:
        states = self._machine.get_initial_states(), self._machine.get_active_states()
        self._status.publish(Header(stamp=rospy.Time.now()), _ROOT, *states, _NO_USER_DATA, info)
