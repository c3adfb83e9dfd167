"""VDA 5050 orders."""

import itertools

from spot_fetch.fleet import vda5050 as vda


def fetch(action_id):
    return vda.Action.of(vda.FETCH, action_id, item="cup", place="bed 1")


def errand(order_id):
    here = vda.Node(node_id="here", sequence_id=0, released=True, actions=[fetch(order_id)])
    return vda.Order(order_id=order_id, order_update_id=0, nodes=[here], edges=[])


def route(names, update=0, first=0, order_id="r", fetching=""):
    """A capital letter is a released node. `A` is where the mock robot starts."""
    nodes = [
        vda.Node(
            node_id=name.upper(),
            sequence_id=first + 2 * index,
            released=name.isupper(),
            node_position=vda.NodePosition(x=3 + ord(name.upper()) - ord("A"), y=2),
            actions=[fetch(f"{name}{update}")] if name in fetching else [],
        )
        for index, name in enumerate(names)
    ]
    edges = [
        vda.Edge(
            edge_id=start.node_id + end.node_id,
            sequence_id=start.sequence_id + 1,
            released=end.released,
            start_node_id=start.node_id,
            end_node_id=end.node_id,
            actions=[],
        )
        for start, end in itertools.pairwise(nodes)
    ]
    return vda.Order(order_id=order_id, order_update_id=update, nodes=nodes, edges=edges)
