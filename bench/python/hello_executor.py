"""The `hello` service, in the same plain Python as LitServe's."""

from edgeframe import Client

client = Client()
client.define("endpoints", "python-hello", schema="foo STRING, bar INT")
print("Serving")
client.serve("python-hello", lambda batch: [{"fooLength": len(foo)} for foo in batch["foo"].to_pylist()])
