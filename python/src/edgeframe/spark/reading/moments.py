"""Dates and times, in each form that has one meaning."""

import datetime
import re

from .rules import Fault, Rules

MICROS_PER_DAY = 86_400_000_000

_MONTHS = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DAYS_PER_400_YEARS = 146_097
_BREAK = r"(?:[-/.,] *| +)"
_DATES = [
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark)(?P<year>\d{4})",
    rf"(?P<day>\d\d?){_BREAK}(?P<name>[a-z]{{3,}})\.?{_BREAK}(?P<year>\d{{4}})",
    rf"(?P<name>[a-z]{{3,}})\.?{_BREAK}(?P<day>\d\d?){_BREAK}(?P<year>\d{{4}})",
]
_TIME = (
    r"(?:(?:,? |t)(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:[.,](?P<fraction>\d+))?)?"
    r"(?: ?(?P<half>[ap]m))?"
    r" ?(?:z|(?:utc|gmt)?(?:(?P<ahead>[+-](?:[01]\d|2[0-3]))(?::?(?P<zone>[0-5]\d))?)?))?"
)
_FORMS = [re.compile(rf"(?:(?P<weekday>[a-z]{{3,}}){_BREAK})?{date}{_TIME}", re.ASCII) for date in _DATES]


def read_moment(text: str, rules: Rules) -> tuple[int, int]:
    """Microseconds from 1970 on the clock, and those by which its zone is ahead of UTC."""
    match = next(filter(None, (form.fullmatch(text.lower()) for form in _FORMS)), None)
    try:
        if match is None:
            raise ValueError
        parts = match.groupdict(default="")
        clock = _days(parts, rules) * MICROS_PER_DAY + _time_of_day(parts, rules)
    except ValueError:
        raise Fault(
            "invalid_value", "this is not a date or a time. Write it as 2001-01-31T00:47:00Z."
        ) from None
    minutes = abs(int(parts["ahead"] or 0)) * 60 + int(parts["zone"] or 0)
    return clock, (-minutes if parts["ahead"].startswith("-") else minutes) * 60_000_000


def _days(parts: dict[str, str], rules: Rules) -> int:
    is_ambiguous = False
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        is_day_first = rules.date_order == "dmy" if rules.date_order else first > 12
        day, month = (first, second) if is_day_first else (second, first)
        is_ambiguous = rules.date_order is None and first != second and max(first, second) <= 12
    else:
        day = int(parts["day"])
        month = _position(_MONTHS, parts["name"]) + 1 if "name" in parts else int(parts["month"])
    # Python has no year 0, but the calendar repeats itself, weekdays and all.
    cycles, year = divmod(int(parts["year"]) - 2000, 400)
    date = datetime.date(2000 + year, month, day)
    if is_ambiguous:
        raise Fault("ambiguous_date", 'the day could be first or second. Set date_order to "dmy" or "mdy".')
    if parts["weekday"] and _position(_WEEKDAYS, parts["weekday"]) != date.weekday():
        raise ValueError
    return (date - datetime.date(1970, 1, 1)).days + cycles * _DAYS_PER_400_YEARS


def _time_of_day(parts: dict[str, str], rules: Rules) -> int:
    hour = int(parts["hour"] or 0)
    if hour > 23 or (parts["half"] and not 1 <= hour <= 12):
        raise ValueError
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    if parts["fraction"][6:].strip("0") and not rules.is_like_spark:
        raise Fault("inexact_value", "it has digits finer than a microsecond.")
    seconds = hour * 3600 + int(parts["minute"] or 0) * 60 + int(parts["seconds"] or 0)
    return seconds * 1_000_000 + int(parts["fraction"][:6].ljust(6, "0"))


def _position(names: list[str], start: str) -> int:
    return [name.startswith(start) for name in names].index(True)
