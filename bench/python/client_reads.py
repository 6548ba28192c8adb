"""Answers `topic NAME` and `file NAME` with the milliseconds of a read, and `peak NAME` with bytes."""

import sys
import time
import tracemalloc
from pathlib import Path

import pyarrow.json

from edgeframe import Client

client = Client()
folder = Path(sys.argv[1])

for line in sys.stdin:
    question, name = line.split()
    if question == "peak":
        tracemalloc.start()
        for _ in client.read(name):
            pass
        print(tracemalloc.get_traced_memory()[1] + pyarrow.default_memory_pool().max_memory())
        continue
    options = pyarrow.json.ParseOptions(explicit_schema=client.read(name).schema)
    start = time.perf_counter()
    if question == "topic":
        table = client.read(name).read_all()
    else:
        table = pyarrow.json.read_json(folder / name, parse_options=options)
    elapsed = time.perf_counter() - start
    assert len(table) == 1_000_000
    del table
    print(elapsed * 1000)
