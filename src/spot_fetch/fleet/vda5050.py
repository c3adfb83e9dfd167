"""The messages of VDA 5050 2.1, as far as they are used here."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import AliasChoices, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

VERSION, MANUFACTURER, MAP_ID = "2.1.0", "spot_fetch", "ward"
FETCH = "fetch"  # the action of an order; its parameters are item, colour, place and urgent
MAX_NODES, MAX_ACTIONS = 200, 20
ActionStatus = Literal["WAITING", "INITIALIZING", "RUNNING", "FINISHED", "FAILED"]
ConnectionState = Literal["ONLINE", "OFFLINE", "CONNECTIONBROKEN"]


def topic(robot: str, name: str) -> str:
    return f"uagv/v2/{MANUFACTURER}/{robot}/{name}"


class Message(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, populate_by_name=True, allow_inf_nan=False)


class Parameter(Message):
    key: str
    value: Any


class Action(Message):
    action_type: str = Field(max_length=100)
    action_id: str = Field(max_length=200)
    blocking_type: Literal["NONE", "SOFT", "HARD"] = "NONE"
    action_parameters: list[Parameter] = Field([], max_length=20)

    @classmethod
    def of(cls, kind: str, action_id: str, **values: object) -> "Action":
        parameters = [Parameter(key=key, value=value) for key, value in values.items()]
        return cls(action_type=kind, action_id=action_id, action_parameters=parameters)

    def text(self, key: str) -> str:
        """A parameter; empty if it is not given."""
        return next((str(p.value)[:500] for p in self.action_parameters if p.key == key), "")


class NodePosition(Message):
    x: float = Field(ge=-10_000, le=10_000)
    y: float = Field(ge=-10_000, le=10_000)
    theta: float | None = Field(None, ge=-3.1416, le=3.1416)
    map_id: str = MAP_ID
    allowed_deviation_xy: float | None = Field(
        None,
        ge=0,
        validation_alias=AliasChoices("allowedDeviationXY", "allowedDeviationXy"),
        serialization_alias="allowedDeviationXY",
    )
    allowed_deviation_theta: float | None = None


class Node(Message):
    node_id: str = Field(max_length=200)
    sequence_id: int = Field(ge=0)
    released: bool
    node_position: NodePosition | None = None
    actions: list[Action] = Field(max_length=MAX_ACTIONS)


class Edge(Message):
    """It keeps the fields that it does not know, so that they can be refused."""

    model_config = ConfigDict(extra="allow")
    edge_id: str = Field(max_length=200)
    sequence_id: int = Field(ge=0)
    released: bool
    start_node_id: str
    end_node_id: str
    actions: list[Action]


class Order(Message):
    order_id: str = Field(min_length=1, max_length=200)
    order_update_id: int = Field(ge=0)
    zone_set_id: str | None = None
    nodes: list[Node] = Field(min_length=1, max_length=MAX_NODES)
    edges: list[Edge] = Field(max_length=MAX_NODES)


class InstantActions(Message):
    actions: list[Action] = Field(  # masters of 2.0 have either name
        max_length=MAX_ACTIONS, validation_alias=AliasChoices("actions", "instantActions")
    )


class NodeState(Message):
    node_id: str
    sequence_id: int
    released: bool


class EdgeState(Message):
    edge_id: str
    sequence_id: int
    released: bool


class ActionState(Message):
    action_id: str
    action_type: str = ""
    action_status: ActionStatus
    result_description: str = ""

    @property
    def has_ended(self) -> bool:
        return self.action_status in ("FINISHED", "FAILED")


class Reference(Message):
    reference_key: str
    reference_value: str


class Error(Message):
    error_type: str
    error_level: Literal["WARNING", "FATAL"] = "WARNING"
    error_description: str = ""
    error_references: list[Reference] = []

    @classmethod
    def of(cls, kind: str, words: str, **references: str) -> "Error":
        about = [Reference(reference_key=k, reference_value=v) for k, v in references.items()]
        return cls(error_type=kind, error_description=words, error_references=about)

    def reference(self, key: str) -> str:
        return next(
            (r.reference_value for r in self.error_references if r.reference_key == key), ""
        )


class Position(Message):
    x: float
    y: float
    theta: float
    map_id: str = MAP_ID
    position_initialized: bool = True


class Battery(Message):
    battery_charge: float = 0.0
    charging: bool = False


class Safety(Message):
    e_stop: Literal["AUTOACK", "MANUAL", "REMOTE", "NONE"] = "NONE"
    field_violation: bool = False


class State(Message):
    order_id: str = ""
    order_update_id: int = 0
    last_node_id: str = ""
    last_node_sequence_id: int = 0
    node_states: list[NodeState] = []
    edge_states: list[EdgeState] = []
    driving: bool = False
    paused: bool = False
    operating_mode: str = "AUTOMATIC"
    agv_position: Position | None = None
    action_states: list[ActionState] = []
    battery_state: Battery = Battery()
    errors: list[Error] = []
    safety_state: Safety = Safety()

    def action(self, action_id: str) -> ActionState | None:
        return next((one for one in self.action_states if one.action_id == action_id), None)


class Connection(Message):
    connection_state: ConnectionState


class Factsheet(Message):
    type_specification: dict[str, Any]
    physical_parameters: dict[str, Any]
    protocol_limits: dict[str, Any]
    protocol_features: dict[str, Any]
    agv_geometry: dict[str, Any] = {}
    load_specification: dict[str, Any] = {}


class Headers:
    """Gives each message its header, whose id counts for each topic."""

    def __init__(self, version: str = VERSION) -> None:
        self._version = version
        self._ids: dict[str, Iterator[int]] = defaultdict(itertools.count)

    def encode(self, robot: str, name: str, message: Message) -> tuple[str, str]:
        """The topic and the payload."""
        now = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        header = {
            "headerId": next(self._ids[topic(robot, name)]),
            "timestamp": now,
            "version": self._version,
            "manufacturer": MANUFACTURER,
            "serialNumber": robot,
        }
        body = message.model_dump(by_alias=True, exclude_none=True)
        return topic(robot, name), json.dumps(header | body)
