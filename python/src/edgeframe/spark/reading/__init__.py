"""JSON to Arrow values by the rules of docs/json.md, for the JSON that never passes through the server."""
