import threading
import time

import pytest
import requests
from pyspark.ml import Pipeline, PipelineModel
from pyspark.ml.feature import VectorAssembler
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from edgeframe import EdgeframeError
from edgeframe.spark import HTTP_REQUEST, HTTP_RESPONSE, from_request, from_response, to_request, to_response
from edgeframe.spark.ml import HTTPTransformer, JSONInputParser, JSONOutputParser, SimpleHTTPTransformer
from support.network import json_answer, web_service
from support.server import PATIENCE_SECONDS, TOKEN, URL

SERVER = {"serverUrl": URL, "token": TOKEN}


def test_a_saved_pipeline_calls_in_batches_and_holds_no_secret(spark, tmp_path):
    df = spark.range(0, 10, 1, 2)
    with web_service(lambda call: json_answer([{"twice": 2 * row["id"]} for row in call.json])) as (
        url,
        calls,
    ):
        stage = (
            SimpleHTTPTransformer(inputCol="id", maxBatchSize=3, **SERVER)
            .setInputParser(JSONInputParser().setUrl(url).setHeaders({"x-key": {"secret": "UPSTREAM_KEY"}}))
            .setOutputParser(JSONOutputParser().setDataType(StructType().add("twice", "long")))
            .setOutputCol("result")
            .setErrorCol("error")
            .setConcurrency(3)
            .setConcurrentTimeout(90)
            .setHandlingStrategy("basic")
        )
        features = VectorAssembler(inputCols=["id"], outputCol="features")
        Pipeline(stages=[features, stage]).fit(df).save(str(tmp_path / "model"))
        model = PipelineModel.load(str(tmp_path / "model"))
        loaded = model.stages[1].setToken(TOKEN)
        rows = model.transform(df).where("error IS NULL").collect()

    assert [(row.features[0], row.result.twice) for row in rows] == [(n, 2 * n) for n in range(10)]
    assert sorted(len(call.json) for call in calls) == [2, 2, 3, 3]
    assert {call.headers["x-key"] for call in calls} == {"the-upstream-key"}
    assert (loaded.getConcurrentTimeout(), loaded.getOutputParser()) == (90, stage.getOutputParser())
    saved = b"".join(file.read_bytes() for file in tmp_path.rglob("part-*"))
    assert url.encode() in saved
    assert TOKEN not in saved.decode() + stage.explainParams()
    with pytest.raises(EdgeframeError, match='the value of "Authorization"'):
        stage.setHeaders({"Authorization": "Bearer abc"}).save(str(tmp_path / "stage"))


def test_a_row_that_fails_or_runs_out_of_time_has_its_error(spark):
    may_answer = threading.Event()

    def answer(call):
        if call.path == "/2":
            may_answer.wait(PATIENCE_SECONDS)
        return json_answer(call.json, 404 if call.path == "/1" else 200)

    df = spark.sql("SELECT id, if(id = 3, NULL, named_struct('n', id)) AS body FROM range(0, 4, 1, 1)")
    with web_service(answer) as (url, _):
        stage = SimpleHTTPTransformer(
            inputCol="body", outputCol="text", errorCol="error", url=url + "/{id}", **SERVER
        )
        rows = stage.setConcurrentTimeout(3).transform(df).collect()
        may_answer.set()
    assert [row.text for row in rows] == ['{"n": 0}', None, None, None]
    assert [row.error and row.error.kind for row in rows] == [None, "http", "timeout", None]


def test_one_rate_limit_holds_for_all_tasks(spark):
    times = []
    with web_service(lambda _: times.append(time.monotonic()) or json_answer(1)) as (url, _):
        limit = {"requests": 2, "perSeconds": 1}
        stage = SimpleHTTPTransformer(outputCol="one", url=url, rateLimit=limit, **SERVER)
        started = time.monotonic()
        assert [row.one for row in stage.transform(spark.range(0, 8, 1, 4)).collect()] == ["1"] * 8
    # A limit for each task would let all eight through at once.
    assert len(times) == 8
    assert max(times) - started >= 3


def test_whole_requests_and_responses_convert_to_and_from_requests(spark):
    def echo(call):
        return 404 if call.method == "GET" else 201, {"x-seen": call.headers.get("x-a", "")}, call.body

    with web_service(echo) as (url, _):
        sent = [requests.Request("PUT", url, {"x-a": "1"}, json={"é": 1}), requests.Request("GET", url)]
        values = [*map(from_request, sent), None]
        df = spark.createDataFrame([[value] for value in values], StructType().add("request", HTTP_REQUEST))
        stage = HTTPTransformer(inputCol="request", outputCol="response", allowHosts=["127.0.0.1"], **SERVER)
        result = stage.transform(df)
        put, get, nothing = result.collect()
        with requests.Session() as session:
            direct = from_response(session.send(to_request(put.request)))

    assert result.schema["response"].dataType == HTTP_RESPONSE
    stored = spark.createDataFrame([[direct]], StructType().add("response", HTTP_RESPONSE)).first()
    for response in (to_response(put.response), to_response(stored.response)):
        assert (response.status_code, response.headers["X-Seen"], response.json()) == (201, "1", {"é": 1})
    assert (to_response(get.response).status_code, nothing.response) == (404, None)


def test_mistakes_are_named_before_any_call(spark):
    df = spark.range(1).withColumn("text", F.lit("a"))
    stage = SimpleHTTPTransformer(inputCol="text", outputCol="out", url=URL, **SERVER)
    for params, message in [
        ({stage.inputCol: "txet"}, 'no column "txet"'),
        ({stage.outputCol: "id"}, 'a column "id" already'),
        ({stage.concurrency: 0}, '"concurrency"'),
        ({stage.handlingStrategy: "clever"}, '"handlingStrategy"'),
    ]:
        with pytest.raises(EdgeframeError, match=message):
            stage.transform(df, params)
    with pytest.raises(TypeError, match='no parameter "inputColumn"'):
        SimpleHTTPTransformer(inputColumn="text")
