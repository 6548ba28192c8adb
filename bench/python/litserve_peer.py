"""The same services in LitServe. Arguments: the service, "default" or "fast" for its queue, and a port."""

import json
import sys

import litserve
from fastapi import Response


class Tunable(litserve.LitAPI):
    def decode_request(self, request):
        # Its loop reads these for each batch, so one server can try them all.
        if "batching" in request:
            self.max_batch_size = request["batching"]["size"]
            self.batch_timeout = request["batching"]["seconds"]
        return request


class Hello(Tunable):
    def predict(self, requests):
        return [{"fooLength": len(request["foo"])} for request in requests]


class Embed(Tunable):
    def setup(self, device):
        from model import Embedder

        self.embedder = Embedder()

    def predict(self, requests):
        return self.embedder.embed([request["text"] for request in requests]).tolist()

    def encode_response(self, output):
        # FastAPI would take longer, as it inspects each number of a list.
        return Response(json.dumps(output), media_type="application/json")


if __name__ == "__main__":
    service, queue, port = sys.argv[1:]
    api = {"python-hello": Hello, "embed": Embed}[service](max_batch_size=64)
    server = litserve.LitServer(api, accelerator="cpu", fast_queue=queue == "fast")
    server.run("127.0.0.1", port, log_level="error", generate_client_file=False)
