import os
from collections.abc import Iterator

import pytest
from pyspark.sql import SparkSession

from edgeframe import Client
from support.server import TOKEN, URL, new_name
from support.spark import start_spark

# A developer's own server must not stand in for one that a test forgot to name.
os.environ.pop("EDGEFRAME_URL", None)
os.environ.pop("EDGEFRAME_TOKEN", None)


@pytest.fixture
def client() -> Client:
    return Client(URL, TOKEN)


@pytest.fixture
def name() -> str:
    return new_name()


@pytest.fixture(scope="session")
def spark(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SparkSession]:
    # Two cores, and two attempts at a task.
    session = start_spark("local[2,2]", tmp_path_factory.mktemp("warehouse"))
    yield session
    session.stop()
