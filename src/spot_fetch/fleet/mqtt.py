"""A connection to the broker, which comes back by itself."""

import ipaddress
import socket
import ssl
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from pydantic import Field, model_validator

from spot_fetch.errors import InputError
from spot_fetch.files import read_yaml
from spot_fetch.settings import Settings, validate

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,39}$"  # it is a level of a topic
TLS_PORT = 8883
_PLAIN_PORT, _KEEPALIVE_S = 1883, 10


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class BrokerLogin(Settings):
    version: Literal[1] = 1
    broker: str  # mqtts://HOST:PORT, or mqtt:// on loopback
    name: str = Field(pattern=NAME_PATTERN)
    password: str = Field(min_length=1, repr=False)
    ca_file: Path | None = None  # what signed the broker's certificate; by default the system's
    vda_version: Literal["2.0.0", "2.1.0"] = "2.1.0"  # announced; some masters take only their own

    @model_validator(mode="after")
    def _check_address(self) -> Self:
        url = urlsplit(self.broker.strip())
        if url.scheme not in ("mqtt", "mqtts") or not url.hostname or url.port == 0:
            raise ValueError("broker: give it as mqtts://HOST:PORT")
        if url.scheme == "mqtt" and not is_loopback(url.hostname):
            raise ValueError("broker: only loopback may go without TLS; use mqtts://")
        return self


def read_login(path: Path) -> BrokerLogin:
    login = validate(BrokerLogin, read_yaml(path, as_text=True), str(path))
    return login.model_copy(update={"ca_file": login.ca_file and path.parent / login.ca_file})


class Connection:
    """The handlers run on a thread of its own. Nothing is queued while the broker is away."""

    def __init__(
        self,
        login: BrokerLogin,
        topics: Sequence[str],
        on_message: Callable[[str, bytes, bool], object],  # topic, payload, whether retained
        on_connect: Callable[[], object],
        on_problem: Callable[[str], object],
        will: tuple[str, str] | None = None,
    ) -> None:
        def connected(client: paho.Client, _data: Any, _flags: Any, code: Any, _more: Any) -> None:
            if code.is_failure:
                on_problem(f"the broker refuses '{login.name}': {code}")
            else:
                client.subscribe([(topic, 0) for topic in topics])
                on_connect()

        def failed(_client: paho.Client, _data: Any) -> None:
            on_problem(f"cannot reach {login.broker}, or its certificate is not trusted")

        def received(_client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
            on_message(message.topic, bytes(message.payload), message.retain)

        self._url = url = urlsplit(login.broker.strip())
        self._client = client = paho.Client(CallbackAPIVersion.VERSION2, client_id=login.name)
        client.username_pw_set(login.name, login.password)
        if url.scheme == "mqtts":
            try:
                client.tls_set_context(ssl.create_default_context(cafile=login.ca_file))
            except OSError as error:
                raise InputError(f"cannot read the certificate {login.ca_file}: {error}") from error
        if will:
            client.will_set(*will, qos=1, retain=True)
        client.suppress_exceptions = True  # or a fault in a handler would end the thread
        client.reconnect_delay_set(1, 2)
        client.on_connect = connected
        client.on_connect_fail = failed
        client.on_socket_open = lambda _client, _data, opened: _no_delay(opened)
        client.on_message = received

    def start(self) -> None:
        port = self._url.port or (TLS_PORT if self._url.scheme == "mqtts" else _PLAIN_PORT)
        self._client.connect_async(self._url.hostname or "", port, _KEEPALIVE_S)
        self._client.loop_start()

    @property
    def is_up(self) -> bool:
        return self._client.is_connected()

    def publish(self, topic: str, payload: str, retain: bool = False, qos: int = 0) -> None:
        if self.is_up:
            self._client.publish(topic, payload, qos, retain)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()


def _no_delay(opened: Any) -> None:
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
