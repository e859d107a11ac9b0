"""Turns keyword arguments into the options of `mr`, which the driver parses."""

import os
from collections.abc import Iterable

StrPath = str | os.PathLike[str]


def options(**given: object) -> list[str]:
    """True is a flag, None and False are left out, and a list repeats its option."""
    flags = (
        (f"--{name.replace('_', '-')}", value)
        for name, values in given.items()
        for value in (values if isinstance(values, list | tuple) else [values])
    )
    return [flag if value is True else f"{flag}={text(value)}" for flag, value in flags if is_given(value)]


def is_given(value: object) -> bool:
    return value is not None and value is not False


def text(value: object) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike | bytes) else str(value)


def on_wire(words: Iterable[str]) -> list[str]:
    """Makes each byte a character, since a path need not be UTF-8."""
    return [os.fsencode(word).decode("latin-1") for word in words]
