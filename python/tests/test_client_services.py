import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from edgeframe import Client, EdgeframeError, Reply
from support.network import breaking_line, json_answer, web_service
from support.server import PATIENCE_SECONDS, TOKEN, URL, call_all, http, restart_server, serving, submit


@pytest.fixture
def endpoint(client, name):
    client.define("endpoints", name, schema="n INT", timeoutMs=PATIENCE_SECONDS * 1000)
    return name


@pytest.mark.parametrize("mode", ["head", "distributed"])
def test_each_caller_gets_its_own_answer(client, name, mode):
    client.define("endpoints", name, schema="n INT", mode=mode, idCol="ticket")
    with serving(client, name, lambda batch: pa.table({"twice": pc.multiply(batch["n"], 2)})):
        replies = call_all(name, [{"n": n} for n in range(40)])
    assert [reply.json() for reply in replies] == [{"twice": 2 * n} for n in range(40)]


def test_replies_take_any_form(client, endpoint):
    forms = [
        (["text"], 200, "text/plain; charset=utf-8", b"text"),
        ([{"a": [1]}], 200, "application/json", b'{"a":[1]}'),
        ([7], 200, "application/json", b'{"reply":7}'),
        ([b"\0\xff"], 200, "application/octet-stream", b"\0\xff"),
        ([Reply(status=204)], 204, None, b""),
        ([Reply("a,b", 201, {"Content-Type": "text/csv"})], 201, "text/csv", b"a,b"),
        (np.array([[0.5, 1.5]], np.float32), 200, "application/json", b"[0.5,1.5]"),
        (pa.array([None], pa.string()), 200, None, b""),
    ]
    with serving(client, endpoint, lambda batch: forms[batch["n"][0].as_py()][0]):
        for n, (_, *expected) in enumerate(forms):
            reply = http.post(f"/v1/serve/{endpoint}", json={"n": n})
            assert [reply.status_code, reply.headers.get("content-type"), reply.content] == expected


def test_a_row_that_raises_or_cannot_be_sent_fails_alone(client, endpoint, caplog):
    def answer(n):
        if n == 3:
            raise ValueError("a private cause")
        return {5: Reply("odd", 42), 8: object(), 9: "x" * 2_000_000}.get(n, str(n))

    results = [submit(endpoint, {"n": n}) for n in range(12)]
    sizes = []
    with serving(
        client, endpoint, lambda batch: sizes.append(len(batch)) or [*map(answer, batch["n"].to_pylist())]
    ):
        replies = [result() for result in results]
    assert sizes[0] == 12
    for n, reply in enumerate(replies):
        if n in (3, 5, 8, 9):
            assert (reply.status_code, reply.json()["code"]) == (500, "executor_failed")
        else:
            assert (reply.status_code, reply.text) == (200, str(n))
    assert "a private cause" in caplog.text
    assert "a private cause" not in replies[3].text


def test_the_next_batch_is_leased_while_the_function_runs(client, endpoint):
    is_running, may_finish = threading.Event(), threading.Event()

    def wait(batch):
        is_running.set()
        assert may_finish.wait(PATIENCE_SECONDS)
        return batch["n"]

    results = [submit(endpoint, {"n": n}) for n in range(2)]
    leased = threading.Semaphore(0)

    def relay(call):
        reply = http.request(
            call.method,
            call.path,
            content=call.body,
            headers={"content-type": call.headers.get("content-type", "")},
        )
        if "/lease" in call.path and reply.status_code == 200:
            leased.release()
        return reply.status_code, {}, reply.content

    with web_service(relay) as (url, _), serving(Client(url), endpoint, wait, max_rows=1):
        try:
            assert is_running.wait(PATIENCE_SECONDS)
            assert all(leased.acquire(timeout=PATIENCE_SECONDS) for _ in results)
        finally:
            may_finish.set()
        assert [result().json() for result in results] == [{"reply": 0}, {"reply": 1}]


def test_an_executor_outlasts_a_restart(client, endpoint):
    with serving(client, endpoint, lambda batch: batch["n"]):
        assert submit(endpoint, {"n": 1})().json() == {"reply": 1}
        restart_server()
        assert submit(endpoint, {"n": 2})().json() == {"reply": 2}


def test_an_executor_ends_when_its_endpoint_is_deleted(client, endpoint):
    with ThreadPoolExecutor(1) as pool:
        served = pool.submit(client.serve, endpoint, lambda batch: batch["n"], stop=threading.Event())
        submit(endpoint, {"n": 1})()
        client.delete("endpoints", endpoint)
        with pytest.raises(EdgeframeError, match="not_found"):
            served.result(PATIENCE_SECONDS)


def test_a_transform_gives_each_row_its_output_or_its_error(client, name):
    def halve(call):
        n = call.json["n"]
        return json_answer({"half": n // 2}, 200 if n % 2 == 0 else 422)

    with web_service(halve) as (url, _):
        client.define("transforms", name, url=url, output="half INT", schema="n INT")
        rows = client.transform(name, [{"n": n} for n in range(4)]).read_all().to_pylist()
        assert client.transform(name, []).read_all().column_names == ["n", "output", "error"]
    assert [row["output"] for row in rows] == [{"half": 0}, None, {"half": 1}, None]
    assert [row["error"] and row["error"]["status"] for row in rows] == [None, 422, None, 422]


def test_a_long_transform_keeps_its_order_across_packets_and_a_broken_line(client, name):
    rows = pa.table({"n": pa.arange(0, 3000), "padding": pa.repeat("x" * 1000, 3000)})
    breaks = [700_000]
    with web_service(lambda call: json_answer(call.json)) as (service, _), breaking_line(URL, breaks) as url:
        client.define("transforms", name, url=service, inputCol="n", output="n BIGINT", maxBatchSize=100)
        result = Client(url, TOKEN).transform(name, rows).read_all()
    assert breaks == []
    assert result["n"] == rows["n"] == pc.struct_field(result["output"], "n")
