"""Sources, results, tables and counters."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

from . import _native, _output, _words
from ._errors import Error
from ._functions import DEFAULT_GROUP, PICKLED, Mapper
from ._output import Cuts, Format
from ._plain import plain_pair
from ._session import Made, Session

Record = TypeVar("Record", covariant=True)


class Counters(Mapping[tuple[str, str], int]):
    """A job's counters by `(group, name)`. A name alone will do, and one that nothing has counted is 0."""

    def __init__(self, counts: Iterable[tuple[str, str, int]]) -> None:
        self._counts = {(group, name): amount for group, name, amount in sorted(counts)}

    def __getitem__(self, counter: str | tuple[str, str]) -> int:
        if not isinstance(counter, str):
            return self._counts.get(counter, 0)
        in_any_group = sum(amount for (_, name), amount in self._counts.items() if name == counter)
        return self._counts.get((DEFAULT_GROUP, counter), in_any_group)

    def __contains__(self, counter: object) -> bool:
        return any(counter in (whole, whole[1]) for whole in self._counts)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def __repr__(self) -> str:
        return f"Counters({self._counts})"


class Source(Generic[Record]):
    """Records for a job to map. A chain makes them."""

    def __init__(self, session: Session, description: dict[str, Any]) -> None:
        self._session = session
        self._description = description


class Stored(Source[Record]):
    """Records on disk. They last while something refers to them, and the chain runs."""

    counters: Counters

    def __init__(self, session: Session, kind: str, made: Made) -> None:
        self._number, answer = made
        super().__init__(session, {kind: self._number})
        self._records: int | None = answer["records"]
        self.counters = Counters(answer["counters"])

    def __len__(self) -> int:
        return self._records or 0

    def _checked_number(self) -> int:
        if self._records is None:
            raise Error("the command has written its result to a file, and so has no pairs")
        return self._number

    def _write(self, output: list[str], columns: list[str] | None, as_lines: bool) -> None:
        request = {"id": self._checked_number(), "output": output, "columns": columns, "as_lines": as_lines}
        self._session.make({"write": request})

    def __del__(self) -> None:
        self._session.released.append(self._number)


class Result(Stored[tuple[Any, Any]]):
    """A job's `(key, value)` pairs, on disk. They last while something refers to them, and the chain runs."""

    def __init__(self, session: Session, made: Made, passed_on: Iterable[object] = ()) -> None:
        super().__init__(session, "result", made)
        self._columns: list[str] | None = made[1]["columns"]
        self._is_lines: bool = made[1]["is_lines"]
        self._may_hold_objects: bool = PICKLED in self.counters or any(
            isinstance(source, Result) and source._may_hold_objects for source in passed_on
        )

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        yield from self._session.read(
            self._checked_number(), lambda batch: _native.decode(batch, self._session.loads)
        )

    def write(
        self,
        path: _words.StrPath,
        *,
        columns: Sequence[str] | None = None,
        format: Format | None = None,
        header: bool | None = None,
        parts: bool = False,
        overwrite: bool = False,
        partition_by: str | Sequence[str] | None = None,
        part_rows: int | None = None,
        part_size: int | str | None = None,
        part_suffix: str | None = None,
    ) -> None:
        """Writes a row for each pair, to a file that appears whole or not at all. `-` is standard output.

        Each item of a key or value that is a tuple is a cell. `columns` names the cells, or a dict's members,
        and then there is a header by default. The format and the compression follow the name, or are TSV.
        With `parts` the path is a new folder of part files, which `overwrite` lets replace an earlier one.
        The other arguments are the options of `mr` for such a folder, and each implies `parts`.
        """
        _output.check_name(path, format)
        names = column_names(columns)
        cuts = Cuts(
            partition_by=partition_by, part_rows=part_rows, part_size=part_size, part_suffix=part_suffix
        )
        header = names is not None if header is None else header
        output = _output.words(
            self._session.path(path), parts, cuts, format=format, header=header, overwrite=overwrite
        )
        self._plain()._write(output, names or self._columns, self._is_lines)

    def write_lines(self, path: _words.StrPath, *, parts: bool = False, overwrite: bool = False) -> None:
        """Writes each value, a `str` or `bytes`, as it is and then a line end. Keys are not written."""
        output = _output.words(self._session.path(path), parts, {}, format="tsv", overwrite=overwrite)
        self._plain()._write(output, None, True)

    def _plain(self) -> "Result":
        """Returns the same pairs without any pickled object, which the driver could not read."""
        if not self._may_hold_objects:
            return self
        return Result(self._session, run_job(self._session, "convert", [(self, plain_pair)]))

    def __repr__(self) -> str:
        return f"<Result of {len(self)} pairs>"


class Table(Stored[dict[str, Any]]):
    """Rows with typed columns, on disk. They last while something refers to them, and the chain runs.

    A table iterates as dicts, and pyarrow, Polars, pandas and DuckDB read it as Arrow data.
    """

    columns: list[str]

    def __init__(self, session: Session, made: Made) -> None:
        super().__init__(session, "table", made)
        self.columns = made[1]["columns"]
        self._schema = bytes(made[1]["schema"])

    def _pieces(self) -> Iterator[bytes]:
        yield from self._session.read(self._number, lambda piece: [piece])

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for piece in self._pieces():
            yield from _native.decode_rows(self._schema, piece, self._session.loads)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        self._session.connection.check_open()
        return _native.Stream(self._schema, self._pieces()).__arrow_c_stream__(requested_schema)

    def write(
        self,
        path: _words.StrPath,
        *,
        columns: Sequence[str] | None = None,
        format: Format | None = None,
        header: bool = True,
        parts: bool = False,
        overwrite: bool = False,
        partition_by: str | Sequence[str] | None = None,
        part_rows: int | None = None,
        part_size: int | str | None = None,
        part_suffix: str | None = None,
    ) -> None:
        """Writes the rows, or some `columns`, to a file that appears whole or not at all, or to `-`.

        The format and the compression follow the name, or are TSV for a file and Parquet for a folder.
        With `parts` the path is a new folder of part files, which `overwrite` lets replace an earlier one.
        The other arguments are the options of `mr` for such a folder, and each implies `parts`.
        """
        _output.check_name(path, format)
        cuts = Cuts(
            partition_by=partition_by, part_rows=part_rows, part_size=part_size, part_suffix=part_suffix
        )
        if _output.is_folder(parts, cuts) and not (format or part_suffix or _output.ending_of(path)):
            format = "parquet"
        output = _output.words(
            self._session.path(path), parts, cuts, format=format, header=header, overwrite=overwrite
        )
        self._write(output, column_names(columns), False)

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self.columns)}>"


def column_names(columns: Sequence[str] | None) -> list[str] | None:
    if columns is not None and (
        isinstance(columns, str) or not all(isinstance(name, str) for name in columns)
    ):
        raise TypeError(f"columns must be a list of names, not {columns!r}")
    return None if columns is None else list(columns)


def describe(source: object, session: Session) -> dict[str, Any]:
    """Returns what the driver must know of a source, after checking that it is one of this chain."""
    if not isinstance(source, Source):
        kind = type(source).__name__
        raise TypeError(
            f"a job reads chain.lines(…), chain.rows(…), chain.table(…) or an earlier result, not {kind}"
        )
    if source._session is not session:
        raise Error("the source belongs to another chain: write it to a file there, and read that")
    if isinstance(source, Stored):
        source._checked_number()
    return source._description


def _sees_tasks(function: object, is_for_table: bool) -> bool:
    """Tells whether a function's results may show where tasks end, so that a small input must be one."""
    if not isinstance(function, Mapper):
        return False
    return (
        not is_for_table
        or type(function).finish is not Mapper.finish
        or inspect.isgeneratorfunction(function.start)
    )


def run_job(
    session: Session,
    name: str,
    mapped: Sequence[tuple[Source[Any], object]],
    *,
    yields: object = "pairs",
    combine: object = None,
    reduce: object = None,
    shuffles: bool = False,
    is_secondary: bool = False,
    partitions: int | None = None,
    sides: Sequence[int] = (),
) -> Made:
    """Runs a job over sources, each with its map function or with None."""
    fold, combiner = (combine, None) if isinstance(combine, str) else (None, combine)
    functions = {
        "reduce": reduce,
        "combine": combiner,
        **{f"map {at}": pair[1] for at, pair in enumerate(mapped)},
    }

    def described(source: Source[Any]) -> dict[str, Any]:
        description = describe(source, session)
        if "rows" not in description:
            return description
        words, columns, is_typed = description["rows"]
        return {"rows": (words, columns, yields != "pairs" if is_typed is None else is_typed)}

    job = {
        "name": name,
        "sources": [
            (described(source), None if function is None else f"map {at}")
            for at, (source, function) in enumerate(mapped)
        ],
        "yields": yields,
        "sees_tasks": any(_sees_tasks(function, yields != "pairs") for _, function in mapped),
        "shuffles": shuffles,
        "fold": fold,
        "combines_in_python": combiner is not None,
        "reduces_in_python": reduce is not None,
        "is_secondary": is_secondary,
        "partitions": partitions,
        "sides": sides,
    }
    return session.run("job", job, functions)


def table_of_rows(session: Session, source: Source[Any]) -> Table:
    """Reads the files of `chain.rows(…)` into a table."""
    if isinstance(source, Table):
        return source
    if "rows" not in (description := describe(source, session)):
        raise TypeError("only chain.rows(…) has columns: chain.map_rows makes a table of any other source")
    return Table(session, session.run("table", {"source": {"rows": (*description["rows"][:2], True)}}))
