"""Runs the Python of docs/python.md from top to bottom. A `text` block is what the one before it prints."""

import re
import runpy
from concurrent.futures import ThreadPoolExecutor

import duckdb
from duckdb_extensions import import_extension

from support.network import json_answer, web_service
from support.server import PATIENCE_SECONDS, ROOT, TOKEN, URL, http, submit, wait_until
from support.spark import stopping

SNIPPET = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)


def run_executor(client, code, scope):
    with ThreadPoolExecutor(1) as pool:
        served = pool.submit(exec, code, scope)
        try:
            wait_until(lambda: http.get("/v1/endpoints/shout").is_success or served.done())
            assert submit("shout", {"text": "hi"})().text == "HI"
        finally:
            client.delete("endpoints", "shout")
        assert served.exception(PATIENCE_SECONDS).code == "not_found"


def test_the_page_does_what_it_says(spark, client, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EDGEFRAME_TOKEN", TOKEN)
    # DuckDB would download it.
    duckdb.execute("SET extension_directory = ?", [str(tmp_path)])
    import_extension("httpfs")
    page = (ROOT / "docs/python.md").read_text()
    scope = {}
    with web_service(lambda call: json_answer([{"label": "positive"} for _ in call.json])) as (service, _):
        for theirs, ours in {
            "http://localhost:8787": URL,
            "https://api.example.com": service,
            '"checkpoints/': f'"{tmp_path}/',
        }.items():
            page = page.replace(theirs, ours)
        for code, printed in SNIPPET.findall(page):
            if "client.serve(" in code:
                run_executor(client, code, scope)
            else:
                exec(code, scope)
            if "query" in scope:
                with stopping(scope.pop("query")):
                    assert submit("length", {"foo": "hello"})().text == '{"fooLength":5}'
            assert capsys.readouterr().out == printed, code


def test_the_example_answers_hello_from_a_query(spark, tmp_path):
    example = runpy.run_path(str(ROOT / "examples/spark-hello/hello.py"))
    with stopping(example["start"](spark, str(tmp_path), URL, TOKEN)):
        results = [submit("spark-hello", body) for body in ({"foo": "hello", "bar": 3}, {}, {"bar": "x"})]
        greeted, empty, refused = [result() for result in results]
    assert (greeted.text, empty.text, refused.status_code) == ('{"fooLength":5}', '{"fooLength":0}', 400)
