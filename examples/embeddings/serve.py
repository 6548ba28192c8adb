"""Answers the endpoint `embed` with a sentence's embedding."""

from edgeframe import Client
from model import Embedder

client = Client()
embedder = Embedder()

client.define("endpoints", "embed", schema="text STRING NOT NULL", maxBatchSize=16)
print("Serving /v1/serve/embed", flush=True)
client.serve("embed", lambda batch: embedder.embed(batch["text"].to_pylist()))
