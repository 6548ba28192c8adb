"""A parsed document to the value that pyarrow takes for a type."""

import unicodedata

import pyarrow as pa

from .documents import Members, Numeral, print_document
from .rules import Fault, Rules
from .scalars import read_scalar, wrong_type


def read_row(document: object, kind: pa.StructType, rules: Rules) -> dict[str, object]:
    if not isinstance(document, Members):
        raise Fault("not_an_object", "expected a JSON object.")
    try:
        return _struct(document, kind, rules)
    except RecursionError:
        raise Fault("too_deep", "it is nested too deeply.") from None


def match_field(kind: pa.StructType, key: str, rules: Rules) -> pa.Field | None:
    index = kind.get_field_index(key.encode(errors="replace"))
    if index >= 0 or rules.is_like_spark:
        return kind[index] if index >= 0 else None
    alike = [field for field in kind if _fold(field.name) == _fold(key)]
    if len(alike) > 1:
        raise Fault("ambiguous_field", f'a key could be "{alike[0].name}" or "{alike[1].name}".')
    return alike[0] if alike else None


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip()).lower()


def _struct(members: Members, kind: pa.StructType, rules: Rules) -> dict[str, object]:
    given: dict[str, object] = {}
    for key, value in members:
        field = match_field(kind, key, rules)
        if field is None:
            continue
        if field.name in given and not (rules.is_like_spark or rules.check == "permissive"):
            fault = Fault("duplicate_field", "it is given twice.")
            fault.path.append(field.name)
            raise fault
        given[field.name] = value
    return {field.name: _child(given.get(field.name), field, field.name, rules) for field in kind}


def _child(value: object, field: pa.Field, step: str, rules: Rules) -> object:
    try:
        result = _value(value, field.type, rules)
        if result is None and (rules.check == "full" or not field.nullable):
            raise Fault("missing_value", "a value is needed.")
        return result
    except Fault as fault:
        if rules.check == "permissive" and field.nullable:
            return None
        fault.path.insert(0, step)
        raise


def _value(value: object, kind: pa.DataType, rules: Rules) -> object:
    if value is None:
        return None
    if pa.types.is_string(kind):
        return _well_formed(str(value) if isinstance(value, str) else print_document(value))
    if isinstance(value, Members) and pa.types.is_struct(kind):
        return _struct(value, kind, rules)
    if isinstance(value, Members) and pa.types.is_map(kind):
        return [
            (_child(key, kind.key_field, key, rules), _child(item, kind.item_field, key, rules))
            for key, item in value
        ]
    if type(value) is list and pa.types.is_list(kind):
        return [_child(item, kind.value_field, str(index), rules) for index, item in enumerate(value)]
    if isinstance(value, bool) and pa.types.is_boolean(kind):
        return value
    if not isinstance(value, str) or (isinstance(value, Numeral) and pa.types.is_binary(kind)):
        raise wrong_type(kind)
    text = value.strip(" \t\r\n")
    return read_scalar(text, kind, rules) if text or pa.types.is_binary(kind) else None


def _well_formed(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise Fault("invalid_encoding", "it holds half of a surrogate pair.") from None
    return text
