"""A function on batches, as an endpoint's executor. Leasing and replying go on while the function runs."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import pyarrow as pa

from .endpoint import Endpoint
from .errors import EdgeframeError
from .packets import Packet
from .replies import failure_row, reply_rows
from .retry import may_pass

_WAIT_MS = 30_000
# A lease that waits cannot be called off, so this is how soon `stop` is noticed.
_STOPPABLE_WAIT_MS = 1000
_REPLIES_IN_FLIGHT = 4

_log = logging.getLogger("edgeframe")


def serve(
    endpoint: Endpoint,
    function: Callable[[pa.RecordBatch], Any],
    max_rows: int | None,
    lease_ms: int,
    stop: threading.Event | None,
) -> None:
    definition = endpoint.describe()
    id_column = definition["idCol"]
    intake = _Intake(endpoint, max_rows or definition["maxBatchSize"], lease_ms, stop)
    replying: deque[Future[None]] = deque()
    with ThreadPoolExecutor(_REPLIES_IN_FLIGHT, "edgeframe-replies") as pool:
        try:
            for batch in intake.batches():
                packets = list(_answer(function, batch, id_column))
                while replying and (replying[0].done() or len(replying) >= _REPLIES_IN_FLIGHT):
                    replying.popleft().result()
                replying.append(pool.submit(_outlasting, endpoint.reply, id_column, packets))
        finally:
            intake.close()
    for posted in replying:
        posted.result()


def _answer(
    function: Callable[[pa.RecordBatch], Any], batch: pa.RecordBatch, id_column: str
) -> Iterator[Packet]:
    """A batch that raises is run again in halves, until the rows to blame are alone."""
    try:
        yield Packet(reply_rows(id_column, batch[id_column], function(batch)))
        return
    except Exception:
        if len(batch) == 1:
            request_id = batch[id_column][0].as_py()
            _log.exception("The function failed on a request, which gets a 500.")
            yield Packet([failure_row(id_column, request_id)])
            return
    middle = len(batch) // 2
    yield from _answer(function, batch[:middle], id_column)
    yield from _answer(function, batch[middle:], id_column)


def _outlasting(call: Callable[..., Any], *arguments: object) -> Any:
    """An executor outlives an outage of any length. Unanswered requests are leased again."""
    try:
        return call(*arguments)
    except EdgeframeError as error:
        if not may_pass(error):
            raise
        _log.warning("%s", error)
        return None


class _Intake:
    """Leases on a thread of its own, and holds one batch ahead at most."""

    def __init__(
        self, endpoint: Endpoint, max_rows: int, lease_ms: int, stop: threading.Event | None
    ) -> None:
        self._endpoint = endpoint
        self._max_rows = max_rows
        self._lease_ms = lease_ms
        self._wait_ms = _WAIT_MS if stop is None else _STOPPABLE_WAIT_MS
        self._stop = stop or threading.Event()
        self._changed = threading.Condition()
        self._waiting: list[pa.RecordBatch] = []
        self._is_closed = False
        self._error: Exception | None = None

    def batches(self) -> Iterator[pa.RecordBatch]:
        """Each is all that was leased while the one before it ran."""
        threading.Thread(target=self._lease, name="edgeframe-leases", daemon=True).start()
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._is_closed)
                if not self._waiting:
                    break
                # The endpoint's schema can change between two leases.
                schema = self._waiting[0].schema
                taken = [batch for batch in self._waiting if batch.schema.equals(schema)]
                self._waiting = [batch for batch in self._waiting if not batch.schema.equals(schema)]
                self._changed.notify_all()
            yield taken[0] if len(taken) == 1 else pa.concat_batches(taken)
        if self._error:
            raise self._error

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _room(self) -> int:
        return self._max_rows - sum(map(len, self._waiting))

    def _lease(self) -> None:
        try:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._room() > 0 or self._is_closed)
                    room = self._room()
                if self._is_closed or self._stop.is_set():
                    return
                batch = _outlasting(self._endpoint.lease, room, self._wait_ms, self._lease_ms)
                if batch is not None:
                    with self._changed:
                        self._waiting.append(batch)
                        self._changed.notify_all()
        except Exception as error:
            self._error = error
        finally:
            self.close()
