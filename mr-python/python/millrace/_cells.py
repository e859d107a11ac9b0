"""The cells of a table that are of no built-in type, as `scalar.rs` encodes them: a letter, and then text."""

import functools
import os
import uuid
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from typing import Any

from ._plain import plain

_EPOCH = datetime(1970, 1, 1)
_UTC_EPOCH = _EPOCH.replace(tzinfo=timezone.utc)
_TYPED = (date, time, timedelta, Decimal, uuid.UUID)


# Python's own types end at microseconds. These keep the rest under the names that pandas has for it.
class FineDatetime(datetime):
    nanosecond = 0


class FineTime(time):
    nanosecond = 0


class FineTimedelta(timedelta):
    nanoseconds = 0


def load(data: bytes) -> Any:
    letter, rest = data[:1], data[1:]
    if letter == b"U":
        return uuid.UUID(bytes=rest)
    if letter == b"F":
        return os.fsdecode(rest)
    number, _, detail = rest.decode().partition(" ")
    if letter == b"N":
        return Decimal(f"{number}E-{detail}")
    micros, nanos = divmod(int(number), 1000)
    span = timedelta(microseconds=micros)
    if letter == b"P":
        return _with_nanos(FineTimedelta(microseconds=micros), "nanoseconds", nanos) if nanos else span
    moment = (_UTC_EPOCH + span).astimezone(_zone(detail)) if detail else _EPOCH + span
    if letter == b"D":
        return moment.date()
    if not nanos:
        return moment.time() if letter == b"T" else moment
    if letter == b"T":
        return _with_nanos(
            FineTime(moment.hour, moment.minute, moment.second, moment.microsecond), "nanosecond", nanos
        )
    return _with_nanos(FineDatetime.combine(moment.date(), moment.timetz()), "nanosecond", nanos)


def _with_nanos(value: object, name: str, nanos: int) -> object:
    setattr(value, name, nanos)
    return value


@functools.cache
def _zone(name: str) -> tzinfo:
    if name == "UTC":
        return timezone.utc
    if name.startswith(("+", "-")):
        # The name keeps the zone's spelling.
        return timezone(datetime.strptime(name.ljust(5, "0"), "%z").utcoffset() or timedelta(), name)
    from zoneinfo import ZoneInfo

    return ZoneInfo(name)


def _zone_name(moment: datetime) -> str:
    named = getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)
    if named or (isinstance(moment.tzinfo, timezone) and (moment.tzname() or "").startswith(("+", "-"))):
        return str(named or moment.tzname())
    offset = moment.strftime("%z")
    return f"{offset[:3]}:{offset[3:]}" if len(offset) == 5 and moment.utcoffset() else "UTC"


def _nanos(span: timedelta, further: int) -> int:
    return ((span.days * 86_400 + span.seconds) * 1_000_000 + span.microseconds) * 1000 + further


def dump(value: Any) -> bytes | tuple[Any]:
    """Returns a cell's bytes, or else a tuple of the built-in value that stands for it."""
    if type(value) in (list, tuple, dict):
        raise TypeError("a value is nested too deeply for a table")
    if type(value).__name__ in ("NAType", "NaTType"):
        return (None,)
    nanos = getattr(value, "nanosecond", 0)
    if isinstance(value, datetime):
        # A subclass, such as that of pandas, may have a narrower range.
        whole = datetime.combine(value.date(), value.timetz())
        if value.utcoffset() is None:
            return b"S%d" % _nanos(whole - _EPOCH, nanos)
        return f"S{_nanos(whole - _UTC_EPOCH, nanos)} {_zone_name(whole)}".encode()
    if isinstance(value, date):
        return b"D%d" % _nanos(value - _EPOCH.date(), 0)
    if isinstance(value, time) and value.tzinfo is None:
        return b"T%d" % _nanos(datetime.combine(_EPOCH, value) - _EPOCH, nanos)
    if isinstance(value, timedelta):
        return b"P%d" % _nanos(value, getattr(value, "nanoseconds", 0))
    if isinstance(value, Decimal) and value.is_finite():
        whole_digits, _, fraction = f"{value:f}".partition(".")
        if len(whole_digits) + len(fraction) < 100:
            return f"N{whole_digits}{fraction} {len(fraction)}".encode()
    if isinstance(value, uuid.UUID):
        return b"U" + value.bytes
    if isinstance(value, _TYPED):
        raise TypeError(f"a table cannot hold {value!r:.80}")
    if type(value).__module__ == "numpy" and value.dtype.kind in "Mm":
        if value.shape or not isinstance(item := value.item(), int):
            return (list(value) if value.shape else item,)
        letter = "S" if value.dtype.kind == "M" else "P"
        return f"{letter}{value.astype(f'{value.dtype.kind}8[ns]').item()}".encode()
    return (plain(value, lambda item: item),)
