import datetime
import decimal
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from edgeframe import Client, EdgeframeError
from support.network import breaking_line, json_answer, web_service
from support.server import TOKEN, URL, restart_server, wait_until

PETS = {"name": ["Rex", None, "Ada"], "age": [3, 5, None]}


def numbers(count: int) -> pa.Table:
    return pa.table({"n": pa.arange(0, count)})


@pytest.mark.parametrize(
    "rows",
    [
        pa.table(PETS),
        pa.record_batch(PETS),
        pa.table(PETS).to_batches(1),
        pa.table(PETS).to_pylist(),
        pd.DataFrame(PETS, index=[7, 3, 9]),
        pd.DataFrame(PETS).set_index("name"),
        pl.DataFrame(PETS),
        pl.DataFrame(PETS).cast({"name": pl.Categorical}),
    ],
    ids=["table", "batch", "batches", "dicts", "pandas", "named index", "polars", "categorical"],
)
def test_appends_rows_of_any_library(client, name, rows):
    client.define("topics", name, schema="name STRING, age INT")
    assert client.append(name, rows).rows == 3
    assert client.read(name).read_all().to_pydict() == PETS


def test_dicts_keep_exact_values_and_keys_that_only_later_rows_have(client, name):
    client.define("topics", name, schema="d DECIMAL(38,2), b BINARY, at TIMESTAMP, m MAP<STRING, INT>")
    first = {"d": decimal.Decimal("123456789012345678901234567890123456.78"), "b": b"\0\xff"}
    at = datetime.datetime(2001, 1, 31, 0, 47, 0, 123456, datetime.UTC)
    client.append(name, iter([first, {"at": at, "m": {"a": 1}}, {"m": {"b": 2}}]))
    assert client.read(name).read_all().to_pylist() == [
        {**first, "at": None, "m": None},
        {"d": None, "b": None, "at": at, "m": [("a", 1)]},
        {"d": None, "b": None, "at": None, "m": [("b", 2)]},
    ]


def test_dicts_take_the_times_and_gaps_of_pandas_and_numpy(client, name):
    client.define("topics", name, schema="at TIMESTAMP")
    values = [np.datetime64("2001-01-31T00:47", "ns"), np.datetime64("NaT", "ns"), pd.NaT, pd.NA]
    client.append(name, [{"at": value} for value in values])
    at = datetime.datetime(2001, 1, 31, 0, 47, tzinfo=datetime.UTC)
    assert client.read(name).read_all()["at"].to_pylist() == [at, None, None, None]


def test_a_dict_of_columns_is_not_taken_for_a_row(client, name):
    with pytest.raises(TypeError, match="one row or several columns"):
        client.append(name, PETS)


def test_a_500_is_tried_again_and_no_cookie_is_kept():
    answers = [(500, {"set-cookie": "session=one"}, b""), json_answer({"topics": []})]
    with web_service(lambda _: answers.pop(0)) as (url, calls):
        assert Client(url).definitions("topics") == []
    assert [call.headers.get("cookie") for call in calls] == [None, None]


def test_packets_stay_within_their_size():
    reply = json_answer({"rows": 0, "rejected": 0, "errors": [], "offsets": []})
    words = [f"a word that is long enough for a buffer of its own {n}" * (n % 7) for n in range(2000)]
    with web_service(lambda _: reply) as (url, calls):
        Client(url).append("words", pl.DataFrame({"word": words}), max_packet_bytes=10_000)
    assert max(len(call.body) for call in calls) <= 10_000
    sent = pa.concat_tables(pa.ipc.open_stream(call.body).read_all() for call in calls)
    assert sent["word"].to_pylist() == words


def test_halves_a_packet_that_the_server_finds_too_large(client, name):
    client.define("topics", name, schema="n BIGINT")
    # Each byte becomes eight once it is decoded.
    rows = pa.table({"n": pa.repeat(pa.scalar(1, pa.int8()), 2_500_000)})
    appended = client.append(name, rows)
    assert (appended.rows, len(appended.offsets)) == (2_500_000, 2)


def test_an_error_counts_rows_from_the_start_and_says_what_was_written(client, name):
    client.define("topics", name, schema="n INT")
    with pytest.raises(EdgeframeError, match=r'^Row 91, field "n"') as caught:
        client.append(name, [{"n": n if n != 90 else "x"} for n in range(100)], max_packet_bytes=200)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.status, error.facts["row"], error.facts["outcome"]) == (400, 91, "not-written")
    assert 0 < error.facts["rowsDone"] == len(client.read(name).read_all())


def test_a_lenient_append_reports_what_it_left_out(client, name):
    client.define("topics", name, schema="n INT")
    rows = [{"n": n if n % 40 else "x"} for n in range(100)]
    appended = client.append(name, rows, mode="dropmalformed", max_packet_bytes=200)
    assert (appended.rows, appended.rejected) == (97, 3)
    assert [error["row"] for error in appended.errors] == [1, 41, 81]


def test_a_lost_acknowledgement_adds_no_rows(client, name):
    client.define("topics", name, schema="n BIGINT", partitions=3, key="n")
    breaks = [0, 0]
    with breaking_line(URL, breaks) as url:
        assert Client(url, TOKEN).append(name, numbers(100)).rows == 100
    assert breaks == []
    assert client.read(name).read_all().sort_by("n") == numbers(100)


def test_a_key_makes_an_append_safe_to_repeat(client, name):
    client.define("topics", name, schema="n BIGINT")
    for _ in range(2):
        client.append(name, numbers(1000), idempotency_key="día 1", max_packet_bytes=2000)
    with pytest.raises(EdgeframeError, match="idempotency_conflict"):
        client.append(name, numbers(5), idempotency_key="día 1")
    assert client.read(name).read_all() == numbers(1000)


def test_reads_columns_origins_and_times(client, name):
    client.define("topics", name, schema="n BIGINT, other STRING")
    assert client.read(name).read_all().to_pydict() == {"n": [], "other": []}
    client.append(name, numbers(3))
    [first_at, *_] = client.read(name, meta=True).read_all()["_timestamp"].to_pylist()
    between = first_at + datetime.timedelta(milliseconds=1)
    wait_until(lambda: datetime.datetime.now(datetime.UTC) > between + datetime.timedelta(milliseconds=50))
    client.append(name, [{"n": 3}])

    assert client.read(name, columns=["n"], limit=2).read_all() == numbers(2)
    assert client.read(name, columns=["n"], until=between).read_all() == numbers(3)
    assert client.read(name, since=between, meta=True).read_all()["_offset"].to_pylist() == [3]
    with pytest.raises(EdgeframeError, match="unknown_column"):
        client.read(name, columns=["m"])


def test_a_read_goes_on_from_where_its_connection_broke(client, name):
    client.define("topics", name, schema="n BIGINT")
    client.append(name, numbers(500_000))
    breaks = [1_500_000, 100, 1_200_000]
    with breaking_line(URL, breaks) as url:
        assert Client(url, TOKEN).read(name).read_all() == numbers(500_000)
    assert breaks == []


def test_a_read_outlasts_a_restart_and_a_new_column(client, name):
    client.define("topics", name, schema="n BIGINT", partitions=2, key="n")
    client.append(name, numbers(2_000_000))
    reader = client.read(name)
    first = reader.read_next_batch()
    restart_server()
    client.define("topics", name, schema="n BIGINT, later STRING", partitions=2, key="n")
    assert pa.Table.from_batches([first, *reader]).sort_by("n") == numbers(2_000_000)


def test_a_subscription_repeats_only_the_batch_that_was_not_finished(client, name):
    client.define("topics", name, schema="n BIGINT")
    client.append(name, numbers(2))
    late = client.subscribe(name, "late", idle_seconds=0)
    client.append(name, [{"n": 2}, {"n": 3}])
    assert [batch["n"].to_pylist() for batch in late] == [[2, 3]]

    for batch in client.subscribe(name, "all", start="earliest", max_rows=2, lease_seconds=0.2):
        if batch["n"].to_pylist() == [2, 3]:
            break
    assert next(client.subscribe(name, "all", start="earliest"))["n"].to_pylist() == [2, 3]
    client.unsubscribe(name, "all")


def test_lists_describes_and_deletes_definitions(client, name):
    client.define("topics", name, schema="n INT")
    assert name in [topic["name"] for topic in client.definitions("topics")]
    assert client.describe("topics", name)["ddl"] == "n INT"
    client.delete("topics", name)
    with pytest.raises(EdgeframeError, match="not_found"):
        client.read(name)


def test_names_the_cause_of_a_bad_call_and_never_the_token(client):
    with web_service(json_answer) as (closed_url, _):
        pass
    for call, code in [
        (lambda: Client(URL, "a-secret").read("clicks"), "unauthorized"),
        (lambda: Client(URL, "a-secret\nmore"), "invalid_option"),
        (lambda: Client("http://user:a-secret@127.0.0.1"), "invalid_option"),
        (lambda: Client(closed_url, "a-secret", retry_seconds=0.1).read("clicks"), "unreachable"),
        (lambda: client.read("../endpoints"), "invalid_name"),
    ]:
        with pytest.raises(EdgeframeError) as caught:
            call()
        assert caught.value.code == code
        assert "a-secret" not in repr(caught.value)
    assert TOKEN not in repr(client) + repr(vars(client))
