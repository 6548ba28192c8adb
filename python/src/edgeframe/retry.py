import logging
import random
import ssl
import time
from collections.abc import Callable
from typing import TypeVar

import httpx

from .errors import EdgeframeError

DEFAULT_RETRY_SECONDS = 60.0
_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 2.0
# 520 to 524 are Cloudflare's own.
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504, *range(520, 525)}
_LASTING_CODES = {"not_configured", "corrupt_segment", "unknown_format"}

_Result = TypeVar("_Result")
_log = logging.getLogger("edgeframe")


class Retry:
    """Waits out faults that pass, for as long as `seconds` from the first of a run of them."""

    def __init__(self, url: str, seconds: float, retries_500: bool) -> None:
        self._retries_500 = retries_500
        self._url = url
        self._seconds = seconds
        self.progressed()

    def progressed(self) -> None:
        self._deadline: float | None = None
        self._pause = _FIRST_PAUSE_SECONDS

    def call(self, attempt: Callable[[], _Result]) -> _Result:
        while True:
            try:
                return attempt()
            except (httpx.TransportError, EdgeframeError) as error:
                self.wait_or_raise(error)

    def wait_or_raise(self, error: httpx.TransportError | EdgeframeError) -> None:
        is_first = self._deadline is None
        if self._deadline is None:
            self._deadline = time.monotonic() + self._seconds
        left = self._deadline - time.monotonic()
        is_final = getattr(error, "status", None) == 500 and not self._retries_500
        if left <= 0 or is_final or not may_pass(error):
            if isinstance(error, EdgeframeError):
                raise error
            detail = f"No answer from {self._url}: {error or type(error).__name__}. Is the server running?"
            raise EdgeframeError("unreachable", detail) from None
        is_busy = isinstance(error, EdgeframeError) and error.status == 429
        if is_first and not is_busy:
            _log.warning("Trying %s again for up to %g s: %r", self._url, self._seconds, str(error))
        asked = error.facts.get("retryAfter", 0) if isinstance(error, EdgeframeError) else 0
        time.sleep(min(left, asked + self._pause * random.uniform(0.5, 1)))
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)


def may_pass(error: httpx.TransportError | EdgeframeError) -> bool:
    if isinstance(error, EdgeframeError):
        if error.code == "unreachable":
            return True
        return error.status in _PASSING_STATUSES and error.code not in _LASTING_CODES
    return not _is_untrusted(error)


def _is_untrusted(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None
