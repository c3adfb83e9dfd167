"""Why an order is refused, by sections 6.1 and 6.6 of VDA 5050. Each check gives words, or ''."""

import itertools
import math

from spot_fetch.fleet import vda5050 as vda
from spot_fetch.geometry import Pose

_EXACT_M, _EXACT_RAD = 0.15, 0.2  # a walk ends within this
_AT_START_M = 0.5  # unless the node allows more
_ONLY_INFORMS = {"edgeDescription", "length"}


def malformed(order: vda.Order) -> str:
    nodes, edges = order.nodes, order.edges
    if len(edges) != len(nodes) - 1:
        return "there must be one edge between each two nodes"
    if not nodes[0].released:
        return "the first node must be released"
    for (start, end), edge in zip(itertools.pairwise(nodes), edges, strict=True):
        if (edge.start_node_id, edge.end_node_id) != (start.node_id, end.node_id):
            return f"the edge '{edge.edge_id}' does not join its nodes"
        if (edge.sequence_id - start.sequence_id, end.sequence_id - edge.sequence_id) != (1, 1):
            return "sequence ids must rise by one across nodes and edges"
        if edge.released != end.released or (end.released and not start.released):
            return "the released nodes and edges must come first, and end with a node"
    ids = [action.action_id for node in nodes for action in node.actions]
    return "" if len(set(ids)) == len(ids) else "two actions have the same id"


def unsupported(order: vda.Order) -> str:
    """What the vehicle would otherwise pass over in silence."""
    if order.zone_set_id:
        return "zoneSetId is not supported"
    for edge in order.edges:
        given = {key for key, value in (edge.model_extra or {}).items() if value is not None}
        for key in sorted(given - _ONLY_INFORMS) or ["actions"][: len(edge.actions)]:
            return f"{key[:60]} of an edge is not supported: Spot plans its own way"
    for node in order.nodes:
        at = node.node_position
        for action in (one for one in node.actions if one.action_type != vda.FETCH):
            return f"the action '{action.action_type}' is not supported on a node"
        if at is None and node is not order.nodes[0]:
            return f"the node '{node.node_id}' needs a position"
        if at and at.map_id != vda.MAP_ID:
            return f"the only map is '{vda.MAP_ID}'"
        if at and (
            0 < (at.allowed_deviation_xy or 0) < _EXACT_M
            or 0 < abs(at.allowed_deviation_theta or 0) < _EXACT_RAD
        ):
            return f"a deviation must be at least {_EXACT_M} m and {_EXACT_RAD} rad"
    return ""


def starts_elsewhere(order: vda.Order, pose: Pose | None) -> str:
    if (at := order.nodes[0].node_position) is None:
        return ""
    if pose is None:
        return "Spot does not know where it is"
    gap_m = math.dist(pose.xy, (at.x, at.y))
    is_near = gap_m <= (at.allowed_deviation_xy or _AT_START_M)
    return "" if is_near else f"the first node is {gap_m:.1f} m away"
