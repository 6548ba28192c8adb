import functools
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.cookiejar import CookieJar, DefaultCookiePolicy
from typing import Any, Self

import httpx

from .errors import EdgeframeError, invalid_option
from .retry import DEFAULT_RETRY_SECONDS, Retry

# Longer than the longest wait that the server allows.
_TIMEOUT_SECONDS = 90.0
_CONNECT_SECONDS = 10.0
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,127}")


@dataclass(frozen=True)
class Connection:
    """Where a server is and how to call it. Plain data, so that Spark can send it to its executors."""

    url: str
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    retry_seconds: float = DEFAULT_RETRY_SECONDS
    check_host_name: bool = True
    # Edgeframe's 500 is a fault of the platform. Another server's is more often its last word.
    retries_500: bool = True

    @classmethod
    def to(cls, url: str | None, token: str | None, retry_seconds: float = DEFAULT_RETRY_SECONDS) -> Self:
        """A connection to Edgeframe. The environment gives what is left out."""
        url = check_url("url", url or os.environ.get("EDGEFRAME_URL") or "http://localhost:8787")
        token = (token or os.environ.get("EDGEFRAME_TOKEN", "")).strip()
        headers = {"authorization": check_header("token", f"Bearer {token}")} if token else {}
        return cls(url, headers, retry_seconds)

    def retry(self) -> Retry:
        return Retry(self.url, self.retry_seconds, self.retries_500)

    def call(self, method: str, path: str, **request: Any) -> httpx.Response:
        """Sends a request that is safe to repeat until it gets an answer, and reads all of that."""

        def attempt() -> httpx.Response:
            with self.stream(method, path, **request) as response:
                response.read()
                return response

        return self.retry().call(attempt)

    @contextmanager
    def stream(
        self,
        method: str,
        path: str,
        *,
        params: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        timeout: float = _TIMEOUT_SECONDS,
        **body: Any,
    ) -> Iterator[httpx.Response]:
        """One attempt. Any status but 2xx is raised, and parameters that are None are left out."""
        client = _pool(os.getpid(), self.url.startswith("https:"), self.check_host_name)
        with client.stream(
            method,
            self.url + path,
            params={name: value for name, value in (params or {}).items() if value is not None},
            headers={**self.headers, **(headers or {})},
            timeout=httpx.Timeout(timeout, connect=_CONNECT_SECONDS),
            **body,
        ) as response:
            if not response.is_success:
                raise _error_of(response)
            yield response


def path_of(kind: str, name: str) -> str:
    """The path of a definition, such as /v1/topics/clicks."""
    return f"/v1/{kind}/{check_name(name)}"


def check_name(name: str) -> str:
    if _NAME.fullmatch(name):
        return name
    detail = f'"{name}" is not a name. Use up to 128 letters, digits and "_.-", with a letter or digit first.'
    raise EdgeframeError("invalid_name", detail)


def check_url(option: str, url: str) -> str:
    # A URL shows in errors and logs, so it may hold no password.
    if not re.fullmatch(r"https?://[^\s/?#@]+(/[^\s?#]*)?", url):
        raise invalid_option(option, "expected http(s)://host[:port][/path], with no password and no query.")
    return url.rstrip("/")


def check_header(option: str, value: str) -> str:
    # httpx would refuse it too, but quoting the value.
    if not re.fullmatch(r"[\t -~]*", value):
        raise invalid_option(option, "it goes in a header, so it must be one line of ASCII.")
    return value.strip()


@functools.cache
def _pool(process_id: int, is_secure: bool, check_host_name: bool) -> httpx.Client:
    """One for each process, since Spark forks its workers and a socket must not be shared."""
    # A cookie that one caller's credentials earned must not go out with another's.
    no_cookies = CookieJar(DefaultCookiePolicy(allowed_domains=[]))
    client = functools.partial(httpx.Client, limits=httpx.Limits(max_connections=None), cookies=no_cookies)
    if not is_secure:
        # Loading certificates takes longer than most requests, and no redirect is followed.
        return client(verify=False, headers={"accept-encoding": "identity"})
    context = httpx.create_ssl_context()
    context.check_hostname = check_host_name
    return client(verify=context)


def _error_of(response: httpx.Response) -> EdgeframeError:
    response.read()
    status = response.status_code
    try:
        problem = response.json()
        code, detail = problem["code"], problem["detail"]
    except (ValueError, KeyError, TypeError):
        problem = {}
        code = "http_error"
        detail = f"{response.url.copy_with(query=None)} answered {status} {response.reason_phrase}."
    facts = {key: problem[key] for key in problem.keys() - {"type", "title", "status", "code", "detail"}}
    retry_after = response.headers.get("retry-after", "")
    if retry_after.isdecimal():
        facts["retryAfter"] = int(retry_after)
    return EdgeframeError(code, detail, status, facts)
