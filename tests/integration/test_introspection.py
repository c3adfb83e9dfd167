"""What smach_viewer would see, from our own server and from smach_ros's."""

import importlib.util

import pytest
from support.ros import private_master, wait_until

HAS_SMACH_ROS = importlib.util.find_spec("smach_ros") is not None
needs_smach_ros = pytest.mark.skipif(not HAS_SMACH_ROS, reason="smach_ros is not installed")


def watch_the_machine(client):
    import rosgraph
    import rospy

    from spot_fetch.mission.machine import STATES
    from spot_fetch.ros.introspection import message_class

    status, structure = message_class("Status"), message_class("Structure")
    assert status._md5sum == "5ba2bb79ac19e3842d562a191f2a675b"
    assert structure._md5sum == "3d3d1e0d0f99779ee9e58101a5dcf7ea"
    if client == "smach_ros":
        import smach_ros
        from smach_msgs.msg import SmachContainerStatus as status
        from smach_msgs.msg import SmachContainerStructure as structure

        servers = smach_ros.IntrospectionClient().get_servers
        assert wait_until(servers, "a server") == ["/state_machine"]
    shape = rospy.wait_for_message("state_machine/smach/container_structure", structure, 60)
    assert (shape.path, set(shape.children)) == ("/MISSION", set(STATES))
    edges = zip(shape.internal_outcomes, shape.outcomes_from, shape.outcomes_to, strict=True)
    assert ("picked", "PICK_ITEM", "APPROACH_PERSON") in edges
    now = rospy.wait_for_message("state_machine/smach/container_status", status, 60)
    assert (now.path, now.active_states, now.local_data) == (
        "/MISSION",
        ["INITIALIZATION"],
        "gAJ9cQAu",
    )
    subscribed = dict(rosgraph.Master("/test").getSystemState()[1])
    assert not [topic for topic in subscribed if "container_init" in topic]


@pytest.mark.parametrize(
    ("server", "client"),
    [
        ("own", "own"),
        pytest.param("own", "smach_ros", marks=needs_smach_ros),
        pytest.param("smach_ros", "smach_ros", marks=needs_smach_ros),
    ],
)
def test_the_machine_is_shown_and_takes_no_commands(tmp_path, server, client):
    with private_master(tmp_path) as master:
        master.set_param("/profile_file", "twin")
        if server == "own":
            (tmp_path / "smach_ros.py").write_text("raise ImportError")
        path = f"{tmp_path}:{master.env['PYTHONPATH']}"
        master.start_node("state_machine", {"PYTHONPATH": path}, wait_s=600)
        master.run_client(watch_the_machine, client)
