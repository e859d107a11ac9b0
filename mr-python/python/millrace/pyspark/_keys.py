"""Plain keys that stand for other objects, since the runtime compares keys by their bytes."""

import dataclasses
import datetime
import enum
import numbers
import uuid
from collections.abc import Callable
from decimal import Decimal
from pathlib import PurePath
from typing import Any, cast

from .. import _native

_MARK = "\0millrace"
_PLAIN = (type(None), bool, int, str, bytes)


def portable_hash(key: Any) -> int:
    """A hash that is the same in every worker."""
    if isinstance(key, tuple):
        return hash(tuple(map(portable_hash, key)))
    return 0 if key is None else hash(key)


def identity(key: Any) -> Any:
    """Returns a plain key, which is equal for two objects if they are."""
    if type(key) in _PLAIN:
        return key
    if isinstance(key, tuple):
        return tuple(map(identity, key))
    if isinstance(key, numbers.Real | Decimal):
        return _number(key, lambda: (_MARK, "ratio", *cast(Any, key).as_integer_ratio()))
    if isinstance(key, str | bytes):
        return key
    if isinstance(key, frozenset):
        return _MARK, "set", *sorted(_native.sort_key(identity(item), True) for item in key)
    hash(key)
    kind, state = type(key).__qualname__, _natural_order(key)
    if isinstance(key, datetime.datetime):
        return _MARK, "datetime", key.utcoffset() is None, state
    if isinstance(key, enum.Enum):
        return _MARK, kind, key.name
    if type(key).__module__ == "numpy":
        return identity(key.item())
    return _MARK, kind, _state(key.__reduce_ex__(2)[1:3] if state is None else state)


def _number(number: Any, inexact: Callable[[], Any]) -> Any:
    if number != number:
        return _MARK, "NaN"
    if abs(number) != float("inf") and number == int(number):
        return int(number)
    return float(number) if float(number) == number else inexact()


def _state(part: Any) -> Any:
    """The same for what an object is made of, which need not be hashable."""
    if isinstance(part, dict):
        return identity(frozenset(map(_state, part.items())))
    if isinstance(part, list | tuple):
        return tuple(map(_state, part))
    return (
        part.__qualname__
        if isinstance(part, type)
        else identity(frozenset(part) if isinstance(part, set) else part)
    )


def _natural_order(key: Any) -> Any:
    """What an object of a known type is compared by, or else None."""
    if isinstance(key, datetime.datetime):
        since = (
            key.replace(tzinfo=None)
            - datetime.datetime(1970, 1, 1)
            - (key.utcoffset() or datetime.timedelta())
        )
        return _natural_order(since), getattr(key, "nanosecond", 0)
    if isinstance(key, datetime.timedelta):
        return key.days, key.seconds, key.microseconds
    if isinstance(key, datetime.date | datetime.time):
        return key.isoformat()
    if isinstance(key, uuid.UUID):
        return key.int
    if isinstance(key, PurePath):
        return key.parts
    if dataclasses.is_dataclass(key):
        return tuple(getattr(key, field.name) for field in dataclasses.fields(key) if field.compare)
    return None


def _orderly(key: Any) -> Any:
    if type(key) in _PLAIN or isinstance(key, str | bytes):
        return key
    if isinstance(key, tuple | list):
        return tuple(map(_orderly, key))
    if isinstance(key, numbers.Real | Decimal):
        return _number(key, lambda: float(key))
    if type(key).__module__ == "numpy":
        return _orderly(key.tolist())
    is_custom = dataclasses.is_dataclass(key) and not vars(type(key))["__dataclass_params__"].order
    if is_custom or (state := _natural_order(key)) is None:
        raise TypeError(
            f"cannot sort by a {type(key).__qualname__}: the key must be made of numbers, strings and tuples"
        )
    return _orderly(state)


def sort_key(key: Any, is_ascending: bool) -> bytes:
    """Returns bytes that sort as the key does. NaN comes after all numbers."""
    try:
        return _native.sort_key(key, is_ascending)
    except (TypeError, ValueError):
        return _native.sort_key(_orderly(key), is_ascending)
