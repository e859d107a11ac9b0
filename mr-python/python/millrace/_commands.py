"""Runs a command of `mr` within a chain."""

import os
from collections.abc import Sequence
from typing import Any

from . import _output, _words
from ._output import Format
from ._results import Result, Source, Stored, Table, describe, table_of_rows
from ._session import Session

_PATHS = ("against", "cache", "index", "queries", "ratings", "state", "titles")
"""The options of commands that always take a path."""


def run_command(
    session: Session,
    command: str,
    inputs: Sequence[object],
    options: dict[str, Any],
    output: tuple[_words.StrPath | None, Format | None, bool],
) -> Result | Table:
    path, format, header = output
    if path is None and (format or header):
        raise ValueError("format and header are for output; otherwise give them to the result's write")
    if any(
        not isinstance(given, str | os.PathLike | Source) or str(given).startswith("--") for given in inputs
    ):
        raise TypeError(
            "inputs are paths, results or tables, such as chain.table(frame), "
            "and options are keywords, as in top=10 for --top 10"
        )
    inputs = [_stored(session, given) for given in inputs]
    if command in ("pagerank", "components") and all(isinstance(given, Result) for given in inputs):
        options.setdefault("input_header", "no")
    if command == "dedup" and inputs and isinstance(inputs[0], Table) and not options.get("by"):
        # Without columns to compare, the command would pass on lines.
        has_words = options.get("near") or options.get("overlap")
        options["by"] = (
            "text"
            if has_words
            else [name if "," not in name else at + 1 for at, name in enumerate(inputs[0].columns)]
        )
    if command == "wordcount" and inputs and isinstance(inputs[0], Table):
        options.setdefault("field", "text=text")
    for name in ("columns", "agg"):
        if isinstance(listed := options.get(name), list | tuple):
            options[name] = ",".join(listed)
    held: list[Stored[Any]] = []

    def argument(value: object, is_path: bool) -> dict[str, object]:
        if isinstance(value := _stored(session, value), Table):
            held.append(value)
            return describe(value, session)
        if not isinstance(value, Result):
            text = _words.text(value)
            return {"text": session.path(text) if is_path else text}
        held.append(value._plain())
        return {"result": (describe(held[-1], session)["result"], value._columns, value._is_lines)}

    flags = [
        (
            # `with` and other words of Python's are spelt with `_` at the end.
            name.rstrip("_").replace("_", "-"),
            None if value is True else argument(value, isinstance(value, os.PathLike) or name in _PATHS),
        )
        for name, given in options.items()
        for value in (given if isinstance(given, list | tuple) else [given])
        if _words.is_given(value)
    ]
    place = path and _output.words(session.path(path), False, {}, format=format, header=header)
    arguments = [argument(given, True) for given in inputs]
    made = session.run("run", {"command": command, "inputs": arguments, "options": flags, "output": place})
    return Table(session, made) if made[1]["schema"] else Result(session, made)


def _stored(session: Session, value: object) -> object:
    return (
        table_of_rows(session, value)
        if isinstance(value, Source) and not isinstance(value, Stored)
        else value
    )
