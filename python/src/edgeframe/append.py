import hashlib
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .connection import Connection, path_of
from .errors import EdgeframeError, shift_row
from .packets import Packet
from .retry import may_pass

_REPORTED_ERRORS = 100

_log = logging.getLogger("edgeframe")


@dataclass
class Appended:
    """What an append did. Rows are rejected, and values nulled, only in the lenient modes."""

    rows: int = 0
    rejected: int = 0
    nulled: int = 0
    errors: list[dict[str, Any]] = field(default_factory=list)
    offsets: list[dict[str, int]] = field(default_factory=list)


@dataclass
class Appender:
    """Appends packets in order. Each has a key of its own under `key`, so sending it again adds nothing."""

    connection: Connection
    topic: str
    key: str
    reading: Mapping[str, str | None]
    # Whether other rows under a used key are written after all, rather than refused.
    writes_on_conflict: bool = False
    appended: Appended = field(default_factory=Appended)

    def send(self, packets: Iterable[Packet]) -> Appended:
        for packet in packets:
            if len(packet) > 0:
                self._send(packet)
        return self.appended

    def _send(self, packet: Packet) -> None:
        try:
            reply = self._post_once(packet)
        except EdgeframeError as error:
            if not packet.halving_helps(error):
                outcome = "unknown" if may_pass(error) else error.facts.get("outcome", "not-written")
                raise packet.locate(error, outcome=outcome, rowsDone=packet.rows_before) from None
            self.send(packet.halves())
            return
        total = self.appended
        total.rows += reply["rows"]
        total.rejected += reply["rejected"]
        total.nulled += reply.get("nulled", 0)
        total.offsets += reply["offsets"]
        room = _REPORTED_ERRORS - len(total.errors)
        total.errors += [shift_row(error, packet.rows_before) for error in reply["errors"][:room]]

    def _post_once(self, packet: Packet) -> Any:
        body = packet.body()
        key = f"{self.key}/{packet.rows_before}"
        try:
            return self._post(key, packet.content_type, body)
        except EdgeframeError as error:
            if error.code != "idempotency_conflict" or not self.writes_on_conflict:
                raise
        _log.warning('Other rows were sent as %s before, so topic "%s" may get some twice.', key, self.topic)
        return self._post(f"{key}/{hashlib.sha256(body).hexdigest()}", packet.content_type, body)

    def _post(self, key: str, content_type: str, body: bytes) -> Any:
        # Hashed, so that a key of any length and alphabet fits the header.
        headers = {"content-type": content_type, "idempotency-key": hashlib.sha256(key.encode()).hexdigest()}
        path = f"{path_of('topics', self.topic)}/rows"
        return self.connection.call("POST", path, params=self.reading, headers=headers, content=body).json()
