import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from pyspark.sql import functions as F

from edgeframe import EdgeframeError
from edgeframe.spark import HTTP_REQUEST, from_request, make_reply, parse_request
from support.server import PATIENCE_SECONDS, TOKEN, URL, call_all, http, submit, wait_until
from support.spark import forget_last_commit, read_stream, start_stream, stopping

PATIENT = {"timeoutMs": PATIENCE_SECONDS * 1000, "maxAttempts": 100}

SCHEMA = """s STRING, i TINYINT, l BIGINT, f FLOAT, d DECIMAL(5,2), ok BOOLEAN, bytes BINARY, day DATE,
            at TIMESTAMP, local TIMESTAMP_NTZ, list ARRAY<INT>, map MAP<INT, STRING>,
            inner STRUCT<x: INT NOT NULL COMMENT 'Spark keeps this as metadata'>"""
VALUES = {
    "s": ['"é😀"', '""', "1.50", "true", '{"a": [1, "b"]}', '"\\ud800"'],
    "i": ["127", "128", '"12"', '" 12 "', "12.0", "1.2e1", "1.5", '""', '"x"', "true", "[]", "1e999999"],
    "l": ["9223372036854775807", "-9223372036854775809", '"+7"', "NaN"],
    "f": ["0.1", '"1.5"', "NaN", '"-Infinity"', "1e39", "-0.0", '"1_0"', '"\\u0131nf"'],
    "d": ["999.99", "1000", "0.001", '"1.5"', "1.500"],
    "ok": ["true", '"FALSE"', "1", '"yes"'],
    "bytes": ['"AP8="', '"_-8"', '""', '"!"', "1234"],
    "day": [
        '"2001-01-31"',
        '"Jan 31 2001"',
        '"31/01/2001"',
        '"01/02/2003"',
        '"2001-02-30"',
        '"2001-01-31 10:00"',
        "5",
    ],
    "at": [
        *('"2001-01-31T00:47:00.123456+01:30"', '"2001/01/31 12:47 am"', '"Wed, 31 Jan 2001 00:47:00 GMT"'),
        *(
            '"Thu, 31 Jan 2001"',
            '"31 January 2001, 1:05 PM -0330"',
            '"2001-01-31T00:47:00.1234567Z"',
            "1691241070",
        ),
    ],
    "local": ['"2001-01-31T00:47"', '"2001-01-31T00:47Z"', '"2001-01-31T00:47+01:00"'],
    "list": ['[1, "2", null]', '[1, "x"]', "1", '""'],
    "map": ['{"1": "a", "2": null}', '{"x": "a"}', '{"1": "a", "01": "b"}'],
    "inner": ['{"X": 1, "y": 2}', "{}", "[]"],
}
BODIES = [
    *(f'{{"{key}": {value}}}'.encode() for key, values in VALUES.items() for value in values),
    *(b"{}", b'{" S ": "a", "unknown": 1}', b'{"i": 1, "I": 2}', b"", b"null", b"[{}]", b"{", b"{} {}"),
    *('{"s": "é"}'.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "latin-1")),
]
REQUESTS = [
    *({"method": "POST", "content": body} for body in BODIES),
    {"method": "PUT", "content": b'{"s": "\xe9"}', "headers": {"content-type": "text/plain; charset=latin1"}},
    {"method": "POST", "content": b"s\na", "headers": {"content-type": "text/csv"}},
    {"method": "GET", "params": 's=a+b&list=1&list=2&inner={"x":3}&other=1'},
    {"method": "GET", "params": "i=1&i=2"},
]


def test_parse_request_takes_and_refuses_what_the_server_does(spark, client, name, tmp_path):
    def answers(endpoint):
        with ThreadPoolExecutor(len(REQUESTS)) as pool:
            replies = pool.map(lambda each: http.request(url=f"/v1/serve/{endpoint}", **each), REQUESTS)
            return [
                (str(each), reply.status_code, reply.is_success and reply.text)
                for each, reply in zip(REQUESTS, replies, strict=True)
            ]

    def echo(rows, endpoint):
        row = rows.withColumn("row", F.struct(*VALUES))
        return stopping(start_stream(make_reply(row, "row"), tmp_path / endpoint, replyTo=endpoint))

    client.define("endpoints", f"{name}-typed", schema=SCHEMA, **PATIENT)
    client.define("endpoints", name, **PATIENT)
    with echo(read_stream(spark, endpoint=f"{name}-typed"), f"{name}-typed"):
        expected = answers(f"{name}-typed")
    with echo(parse_request(read_stream(spark, endpoint=name), SCHEMA, token=TOKEN), name):
        assert answers(name) == expected
        problem = http.post(f"/v1/serve/{name}", json={"inner": {"x": "one"}}).json()
    assert {status for _, status, _ in expected} == {200, 400, 415}
    assert (problem["code"], problem["field"]) == ("wrong_type", "inner.x")


def test_the_check_none_gives_nulls_and_binary_takes_the_body(spark):
    bodies = [b'{"a": 1, "b": "x"}', b"\xff"]
    rows = [[from_request(requests.Request("POST", URL, data=body))] for body in bodies]
    df = spark.createDataFrame(rows, f"_request {HTTP_REQUEST.simpleString()}")
    parsed = parse_request(parse_request(df, "a INT, b INT", parsing_check="none"), "body BINARY")
    assert [(row.a, row.b, row.body) for row in parsed.collect()] == [
        (1, None, bodies[0]),
        (None, None, b"\xff"),
    ]


def test_make_reply_shapes_each_type_after_a_shuffle(spark, client, name, tmp_path):
    text, as_json = "text/plain; charset=utf-8", "application/json"
    forms = {
        "text": (F.lit("é"), text, "é"),
        "bytes": (F.lit(b"raw"), "application/octet-stream", "raw"),
        "number": (F.lit(5), as_json, '{"value":5}'),
        "numbers": (F.array(F.lit(1)), as_json, '{"value":[1]}'),
        "objects": (F.array(F.struct(F.lit(None).cast("int").alias("a"))), as_json, '[{"a":null}]'),
        "nothing": (F.lit(None).cast("int"), None, ""),
    }
    client.define("endpoints", name, mode="distributed", **PATIENT)
    rows = parse_request(read_stream(spark, endpoint=name), "form STRING", parsing_check="full", token=TOKEN)

    def reply_to_each(batch, _):
        batch.persist()
        for form, (value, *_) in forms.items():
            shaped = batch.where(F.col("form") == form).withColumn("value", value)
            make_reply(shaped, "value", status=201).write.format("edgeframe").mode("append").save(
                replyTo=name, url=URL, token=TOKEN
            )
        headed = batch.where("form = 'headed'").withColumn("value", F.lit(5))
        make_reply(
            headed, "value", status=F.col("value") + 400, headers={"X-Form": F.col("form")}
        ).write.format("edgeframe").mode("append").save(replyTo=name, url=URL, token=TOKEN)
        batch.unpersist()

    results = [submit(name, {"form": form}) for form in [*forms, "headed", None]]
    with stopping(
        rows.repartition(2).writeStream.foreachBatch(reply_to_each).start(checkpointLocation=str(tmp_path))
    ):
        *plain, headed, refused = [result() for result in results]
    for reply, (_, *expected) in zip(plain, forms.values(), strict=True):
        assert [reply.status_code, reply.headers.get("content-type"), reply.text] == [201, *expected]
    assert (headed.status_code, headed.headers["x-form"], headed.json()) == (405, "headed", {"value": 5})
    assert (refused.status_code, refused.json()["code"]) == (400, "missing_value")


def test_open_requests_come_back_after_a_restart_from_the_checkpoint(spark, client, name, tmp_path):
    client.define("endpoints", name, schema="n INT", **PATIENT)
    rows = read_stream(spark, endpoint=name, leaseMs=1000)
    result = submit(name, {"n": 7})
    # This query takes the request, and ends without answering.
    with stopping(start_stream(make_reply(rows.where("n < 0"), "n"), tmp_path, replyTo=name)) as query:
        wait_until(lambda: query.lastProgress or not query.isActive)
    forget_last_commit(tmp_path)

    names = spark.range(20).select(F.col("id").alias("n"), F.hex("id").alias("reply"))
    with stopping(start_stream(rows.repartition(2).join(names, "n"), tmp_path, replyTo=name)):
        assert result().text == "7"
        replies = call_all(name, [{"n": n} for n in range(20)])
    assert [reply.text for reply in replies] == [f"{n:X}" for n in range(20)]


def test_mistakes_are_named_before_the_query_starts(spark, client, name):
    client.define("endpoints", name, schema="n INT")
    rows = read_stream(spark, endpoint=name)
    assert TOKEN not in json.dumps(rows.schema.jsonValue())
    for mistake, message in [
        (lambda: parse_request(rows, "m INT"), "Give it the token"),
        (lambda: parse_request(rows, "N INT", token=TOKEN), 'There is a column "N" already'),
        (lambda: parse_request(rows, "m INT", parsing_check="strict"), 'Option "parsing_check"'),
        (lambda: make_reply(rows, "missing"), 'There is no column "missing"'),
    ]:
        with pytest.raises(EdgeframeError, match=message):
            mistake()
