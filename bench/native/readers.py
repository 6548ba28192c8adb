"""Answers `READER NAME` with the MB/s at which that reader takes NAME.ndjson, on one thread.

The schema is that of NAME.arrows. The rows that were read go to NAME.READER.arrows, to be checked.
"""

import sys
import time
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.json

SECONDS_PER_ROUND = 0.15

folder = Path(sys.argv[1])
pa.set_cpu_count(1)
database = duckdb.connect(config={"threads": 1})


def duckdb_reader(path, schema):
    empty = database.from_arrow(schema.empty_table())
    columns = {name: str(kind) for name, kind in zip(empty.columns, empty.types, strict=True)}
    return lambda: database.read_json(str(path), columns=columns, format="newline_delimited").to_arrow_table()


def pyarrow_reader(path, schema):
    text = pa.py_buffer(path.read_bytes())
    options = {
        "read_options": pyarrow.json.ReadOptions(use_threads=False),
        "parse_options": pyarrow.json.ParseOptions(explicit_schema=schema),
    }
    return lambda: pyarrow.json.read_json(pa.BufferReader(text), **options)


for line in sys.stdin:
    reader, name = line.split()
    path = folder / f"{name}.ndjson"
    schema = pa.ipc.open_stream(folder / f"{name}.arrows").schema
    read = {"duckdb": duckdb_reader, "pyarrow": pyarrow_reader}[reader](path, schema)
    runs, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < SECONDS_PER_ROUND:
        table = read()
        runs += 1
    with pa.ipc.new_stream(folder / f"{name}.{reader}.arrows", table.schema) as writer:
        writer.write_table(table)
    print(runs * path.stat().st_size / 1e6 / elapsed)
