"""An endpoint as its executors see it."""

import logging
import os
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from json import loads
from typing import Any
from urllib.parse import quote

import pyarrow as pa

from . import ipc
from .connection import Connection, path_of
from .errors import EdgeframeError
from .packets import Packet
from .replies import failure_row

_log = logging.getLogger("edgeframe")


@dataclass(frozen=True)
class Endpoint:
    connection: Connection
    name: str

    @property
    def path(self) -> str:
        return path_of("endpoints", self.name)

    def describe(self) -> Any:
        return self.connection.call("GET", self.path).json()

    def lease(self, max_rows: int | None, wait_ms: int, lease_ms: int | None) -> pa.RecordBatch | None:
        query = {"format": "arrow", "maxRows": max_rows, "waitMs": wait_ms, "leaseMs": lease_ms}
        headers = {"edgeframe-executor": f"{quote(socket.gethostname())}-{os.getpid()}"}
        response = self.connection.call("POST", f"{self.path}/lease", params=query, headers=headers)
        return None if response.status_code == 204 else ipc.decode(response.content)

    def reply(self, id_column: str, packets: Iterable[Packet]) -> None:
        """One bad reply makes the server refuse all, so it is hunted down and only its caller gets a 500."""
        for packet in filter(len, packets):
            try:
                self._post(packet)
            except EdgeframeError as error:
                if error.status not in (400, 413):
                    raise
                if len(packet) > 1:
                    self.reply(id_column, packet.halves())
                    continue
                _log.error('Endpoint "%s" refused a reply: %s', self.name, error)
                row = loads(packet.rows[0]) if isinstance(packet.rows, list) else packet.rows.to_pylist()[0]
                if row[id_column] is not None:
                    self._post(Packet([failure_row(id_column, row[id_column])]))

    def _post(self, packet: Packet) -> None:
        headers = {"content-type": packet.content_type}
        self.connection.call("POST", f"{self.path}/replies", headers=headers, content=packet.body())
