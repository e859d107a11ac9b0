"""Turns the arguments that say where rows go into the options of `mr`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypedDict

from . import _words

Format = Literal["tsv", "csv", "jsonl", "parquet"]

_FORMATS = (".tsv", ".csv", ".jsonl", ".ndjson", ".parquet")
_PACKINGS = (".gz", ".zst", ".bz2", ".xz", ".lz4")
_OTHER_FORMATS = (".json", ".xlsx", ".xls", ".avro", ".orc", ".feather", ".arrow", ".pkl", ".pickle")


class Cuts(TypedDict, total=False):
    """Where the parts of a folder end, and what they are called."""

    partition_by: str | Sequence[str] | None
    part_rows: int | None
    part_size: int | str | None
    part_suffix: str | None


def check_name(path: _words.StrPath, format: Format | None) -> None:
    if format is None and (ending := Path(path).suffix.lower()) in _OTHER_FORMATS:
        raise ValueError(f'{ending} is not among the formats: name one, as in format="jsonl"')


def ending_of(path: _words.StrPath) -> str | None:
    """Returns the end of a name that tells a format, with that of any packing."""
    *_, before, last = ["", "", *(ending.lower() for ending in Path(path).suffixes)]
    return last if last in _FORMATS else before + last if before in _FORMATS and last in _PACKINGS else None


def is_folder(parts: bool, cuts: Cuts) -> bool:
    return parts or any(value is not None for value in cuts.values())


def words(path: str, parts: bool, cuts: Cuts, **form: object) -> list[str]:
    """The parts of a folder take the format that its name tells, unless another is given."""
    if not is_folder(parts, cuts):
        return _words.on_wire(_words.options(output=path, **form))
    if cuts.get("part_suffix") is None and form.get("format") is None and ending_of(path) != ".tsv":
        cuts = {**cuts, "part_suffix": ending_of(path)}
    return _words.on_wire(_words.options(output_dir=path, **cuts, **form))
