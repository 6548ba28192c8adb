"""JSON parsed with nothing lost: a number keeps its digits, and an object its repeated keys."""

import json

from .rules import Fault


class Numeral(str):
    pass


class Members(list[tuple[str, object]]):
    pass


_decoder = json.JSONDecoder(
    parse_int=Numeral, parse_float=Numeral, parse_constant=Numeral, object_pairs_hook=Members
)


def parse_document(text: str) -> object:
    try:
        return _decoder.decode(text)
    except ValueError as error:
        raise Fault("invalid_json", f"this is not JSON: {error}.") from None
    except RecursionError:
        raise Fault("too_deep", "it is nested too deeply.") from None


def print_document(value: object) -> str:
    if isinstance(value, Numeral):
        return str(value)
    if isinstance(value, Members):
        return "{" + ",".join(f"{print_document(key)}:{print_document(item)}" for key, item in value) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(print_document, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
