"""Text to the single values that pyarrow takes for each type."""

import base64
import decimal
import math
import re
import struct

import pyarrow as pa

from .moments import MICROS_PER_DAY, read_moment
from .rules import Fault, Rules

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,9})?", re.ASCII | re.IGNORECASE)
_NOT_FINITE = re.compile(r"nan|[+-]?inf(inity)?", re.ASCII | re.IGNORECASE)
_EPOCH_DIGITS = {"s": 6, "ms": 3, "us": 0}
# The years 0000 to 9999.
_MICROS = range(-719_528 * MICROS_PER_DAY, 2_932_897 * MICROS_PER_DAY)
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def read_scalar(text: str, kind: pa.DataType, rules: Rules) -> object:
    if pa.types.is_integer(kind):
        bound = 1 << (kind.bit_width - 1)
        return _scaled(text, kind, 0, range(-bound, bound))
    if pa.types.is_floating(kind):
        return _float(text, kind)
    if pa.types.is_decimal(kind):
        bound = 10**kind.precision
        digits = _scaled(text, kind, kind.scale, range(1 - bound, bound))
        return decimal.Decimal(digits).scaleb(-kind.scale, _EXACT)
    if pa.types.is_temporal(kind):
        return _moment(text, kind, rules)
    if pa.types.is_binary(kind):
        return _binary(text)
    if pa.types.is_boolean(kind) and text.lower() in ("true", "false"):
        return text.lower() == "true"
    raise wrong_type(kind)


def wrong_type(kind: pa.DataType) -> Fault:
    return Fault("wrong_type", f"expected a value of the type {kind}.")


def _scaled(text: str, kind: pa.DataType, scale: int, allowed: range) -> int:
    """The number times ten to the `scale`, which must be whole."""
    if not _NUMBER.fullmatch(text):
        raise wrong_type(kind)
    number = decimal.Decimal(text).scaleb(scale, _EXACT)
    if not allowed.start <= number < allowed.stop:
        raise _out_of_range(kind)
    if number != number.to_integral_value(context=_EXACT):
        raise Fault("inexact_value", f"it has more digits after the point than {kind} holds.")
    return int(number)


def _float(text: str, kind: pa.DataType) -> float:
    if _NOT_FINITE.fullmatch(text):
        return float(text)
    if not _NUMBER.fullmatch(text):
        raise wrong_type(kind)
    number = float(text)
    if math.isinf(struct.unpack("f", struct.pack("f", number))[0] if kind.bit_width == 32 else number):
        raise _out_of_range(kind)
    return number


def _moment(text: str, kind: pa.DataType, rules: Rules) -> int:
    if not _NUMBER.fullmatch(text):
        clock, zone = read_moment(text, rules)
        if zone != 0 and getattr(kind, "tz", None) is None:
            raise Fault("invalid_value", f"it has a time zone, which {kind} cannot hold.")
        micros = clock - zone
    elif rules.epoch_unit is None:
        raise Fault("ambiguous_epoch", 'a number has no unit of time. Set epoch_unit to "s", "ms" or "us".')
    else:
        micros = _scaled(text, kind, _EPOCH_DIGITS[rules.epoch_unit], _MICROS)
    if micros not in _MICROS:
        raise _out_of_range(kind)
    if not pa.types.is_date(kind):
        return micros
    if micros % MICROS_PER_DAY != 0 and not rules.is_like_spark:
        raise Fault("inexact_value", "it has a time of day, which a date cannot hold.")
    return micros // MICROS_PER_DAY


def _binary(text: str) -> bytes:
    bare = text.rstrip("=")
    try:
        return base64.b64decode(bare + "=" * (-len(bare) % 4), altchars="-_", validate=True)
    except ValueError:
        raise Fault("invalid_value", "expected base64.") from None


def _out_of_range(kind: pa.DataType) -> Fault:
    return Fault("out_of_range", f"it is out of the range of {kind}.")
