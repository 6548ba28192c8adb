"""The options of the format `edgeframe`. Spark gives their names in lower case, and their values as text."""

import difflib
from collections.abc import Mapping

from ..connection import Connection
from ..errors import invalid_option
from ..retry import DEFAULT_RETRY_SECONDS

_SERVER = ("url", "httpServletUrl", "token", "retrySeconds")
_READING = ("topic", "partitionSize", "failOnDataLoss", "includesTimestamp", "timestampColumnName", "meta")
_WRITING = ("topic", "maxPacketSize", "orderBy", "partitions", "key")

# A view in SQL has one set of options for both reading and writing.
BATCH = (*_SERVER, *_READING, *_WRITING, "since", "until")
STREAM_FROM_TOPIC = (*_SERVER, *_READING, "startingOffsets", "maxRowsPerTrigger", "msFetchPeriod")
STREAM_TO_TOPIC = (*_SERVER, *_WRITING)
REQUESTS = (*_SERVER, "endpoint", "maxRowsPerTrigger", "leaseMs")
REPLIES = (*_SERVER, "replyTo", "idCol", "replyCol")

_ALL = {*BATCH, *STREAM_FROM_TOPIC, *REQUESTS, *REPLIES}
_SPARKS_OWN = {"path", "checkpointlocation", "queryname", "provider", "owner"}


class Options:
    def __init__(self, given: Mapping[str, str]) -> None:
        self._given = {name.lower(): value for name, value in given.items() if not name.startswith("option.")}
        known = {name.lower(): name for name in _ALL}
        for name in self._given.keys() - known.keys() - _SPARKS_OWN:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f'Did you mean "{known[close[0]]}"?' if close else f"It has {', '.join(sorted(_ALL))}."
            raise invalid_option(name, f"the format edgeframe has no such option. {hint}")

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._given

    def only(self, allowed: tuple[str, ...], use: str) -> "Options":
        for name in sorted(_ALL.difference(allowed)):
            if name in self:
                raise invalid_option(name, f"it does not apply to {use}.")
        return self

    def connection(self) -> Connection:
        seconds = self.integer("retrySeconds", least=0)
        url = self._either("url", "httpServletUrl")
        return Connection.to(url, self.text("token"), DEFAULT_RETRY_SECONDS if seconds is None else seconds)

    def topic(self) -> str:
        name = self._either("topic", "path")
        if name is None:
            raise invalid_option(
                "topic",
                'a value is needed, or else "endpoint" or "replyTo" in a stream. In SQL, use a temporary '
                "view, since Spark does not pass on the options of a table.",
            )
        return name

    def text(self, name: str) -> str | None:
        return self._given.get(name.lower())

    def integer(self, name: str, least: int = 1) -> int | None:
        text = self.text(name)
        if text is not None and not (text.isdecimal() and int(text) >= least):
            raise invalid_option(name, f'expected a whole number of at least {least}, not "{text}".')
        return None if text is None else int(text)

    def choice(self, name: str, default: str, *others: str) -> str:
        text = self._given.get(name.lower(), default).lower()
        if text not in (default, *others):
            raise invalid_option(name, f'expected {" or ".join([default, *others])}, not "{text}".')
        return text

    def flag(self, name: str, default: bool) -> bool:
        return self.choice(name, str(default).lower(), str(not default).lower()) == "true"

    def _either(self, name: str, alias: str) -> str | None:
        values = {self.text(name), self.text(alias)} - {None}
        if len(values) > 1:
            raise invalid_option(name, f'"{alias}" means the same, and has another value. Give one of them.')
        return next(iter(values), None)
