"""Turns objects into the built-in types that the driver can write as cells."""

import dataclasses
import datetime
import enum
import os
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any


def plain_pair(pair: tuple[Any, Any]) -> Iterator[tuple[Any, Any]]:
    yield _all_plain(pair[0]), _all_plain(pair[1])


def _all_plain(value: Any) -> Any:
    if value is None or type(value) in (bool, int, float, str, bytes):
        return value
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value) if isinstance(value, Decimal | uuid.UUID) else plain(value, _all_plain)


def plain(value: Any, inner: Callable[[Any], Any]) -> Any:
    """Returns the built-in value that stands for an object. `inner` is applied to whatever that holds."""
    if isinstance(value, enum.Enum):
        return inner(value.value)
    if isinstance(value, tuple):
        return tuple(map(inner, value))
    if isinstance(value, list | deque):
        return list(map(inner, value))
    if isinstance(value, set | frozenset):
        return _in_order(list(map(inner, value)))
    if isinstance(value, Mapping):
        return {inner(key): inner(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {field.name: inner(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Fraction | os.PathLike):
        return str(value)
    if isinstance(value, bytearray | memoryview):
        return bytes(value)
    bases: tuple[Any, ...] = (int, float, str, bytes)
    for base in bases:
        if isinstance(value, base):
            return base(value)
    if hasattr(value, "tolist"):
        return inner(value.tolist())
    raise TypeError(f"a {type(value).__qualname__} cannot be written as a cell: turn it into str, or a dict")


def _in_order(items: list[Any]) -> list[Any]:
    try:
        return sorted(items)
    except TypeError:
        return sorted(items, key=repr)
