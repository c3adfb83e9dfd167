"""What a master control is told of the vehicle."""

from typing import Any

from spot_fetch import __version__, dimensions
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.safety.collision_monitor import CollisionMonitorSettings

_INSTANT = {
    "cancelOrder": (),
    "startPause": (),
    "stopPause": (),
    "stateRequest": (),
    "factsheetRequest": (),
    "softStop": (),
    "reset": ("reason",),
}
_SUPPORTED = ("", ".theta", ".allowedDeviationXY", ".allowedDeviationTheta")
_PAYLOAD_KG = 5.0  # what Spot's arm carries


def factsheet(limits: CollisionMonitorSettings) -> vda.Factsheet:
    fetch = _action(vda.FETCH, "NODE", ("item",))
    fetch["actionParameters"] += [
        {"key": key, "valueDataType": kind, "isOptional": True}
        for key, kind in (("colour", "STRING"), ("place", "STRING"), ("urgent", "BOOL"))
    ]
    return vda.Factsheet(
        type_specification={
            "seriesName": f"spot_fetch {__version__}",
            "agvKinematic": "OMNI",
            "agvClass": "CARRIER",
            "maxLoadMass": _PAYLOAD_KG,
            "localizationTypes": ["NATURAL"],
            "navigationTypes": ["AUTONOMOUS"],
        },
        physical_parameters={
            "speedMin": 0.0,
            "speedMax": limits.max_speed_mps,
            "accelerationMax": limits.braking_mps2,
            "decelerationMax": limits.braking_mps2,
            "heightMax": dimensions.RAISED_ARM_M,
            "width": dimensions.WIDTH_M,
            "length": dimensions.LENGTH_M,
        },
        protocol_limits={
            "maxStringLens": {"idLen": 200},
            "maxArrayLens": {
                "order.nodes": vda.MAX_NODES,
                "node.actions": vda.MAX_ACTIONS,
                "instantActions": vda.MAX_ACTIONS,
            },
            "timing": {
                "minOrderInterval": 0.1,
                "minStateInterval": 0.05,
                "defaultStateInterval": 2,
            },
        },
        protocol_features={
            "optionalParameters": [
                {"parameter": f"order.nodes.nodePosition{part}", "support": "SUPPORTED"}
                for part in _SUPPORTED
            ],
            "agvActions": [fetch, *(_action(k, "INSTANT", keys) for k, keys in _INSTANT.items())],
        },
    )


def _action(kind: str, scope: str, keys: tuple[str, ...]) -> dict[str, Any]:
    parameters = [{"key": key, "valueDataType": "STRING"} for key in keys]
    return {"actionType": kind, "actionScopes": [scope], "actionParameters": parameters}
