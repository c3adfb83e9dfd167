import gc

from support.ros import private_master, record


def subscribe_and_lose_the_masters_answer():
    import rospy
    from rospy.impl.masterslave import ROSHandler
    from std_msgs.msg import String

    manager, lost = next(o for o in gc.get_objects() if type(o) is ROSHandler).reg_man, []
    update = manager.publisher_update
    manager.publisher_update = lambda *news: update(*news) if lost else lost.append(news)
    _publisher = rospy.Publisher("news", String, queue_size=1)
    record("news", String)
    assert lost == [("/news", [rospy.get_node_uri()])]


def test_a_connection_that_rospy_has_lost_is_made_later(tmp_path):
    with private_master(tmp_path) as master:
        master.run_client(subscribe_and_lose_the_masters_answer)
