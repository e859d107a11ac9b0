"""The chain: its settings, its sources and its kinds of job."""

import hashlib
import importlib.util
import operator
import os
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, Literal, TypeVar, overload

from . import _words
from ._arrow import as_stream
from ._commands import run_command
from ._connection import Connection
from ._errors import Error
from ._functions import Mapper, Pairs, Reducer, task
from ._results import Result, Source, Stored, Table, column_names, describe, run_job, table_of_rows
from ._session import Session
from ._words import StrPath

Record = TypeVar("Record")
Paths = StrPath | Iterable[StrPath]
Map = Callable[[Record], Pairs] | Mapper
Reduce = Callable[[Any, Iterator[Any]], Pairs] | Reducer
Combine = Literal["sum", "min", "max"] | Callable[[Any, Any], Any]

_BY_WORK_DIR: weakref.WeakValueDictionary[str, Connection] = weakref.WeakValueDictionary()
"""The chains that have a work folder, of which a notebook may still hold one when its cell is run again."""


class Chain:
    """Runs jobs in turn, within one memory budget. Use it in a `with` block.

    The arguments are the options of `mr`. `memory` is a number of bytes, or a text such as "256M".
    With a `work_dir`, a program that is run again reuses the jobs that have not changed.
    If it is `incremental` too, a job maps only the input that is new.
    With `threads=0` the functions run in this process, where a debugger can stop in them.
    """

    def __init__(
        self,
        *,
        memory: int | str | None = None,
        threads: int | None = None,
        work_dir: StrPath | None = None,
        incremental: bool = False,
        temp_dir: StrPath | None = None,
        partitions: int | None = None,
        split_size: int | str | None = None,
        compress: str | None = None,
        skip_bad: bool = False,
        rejects: StrPath | None = None,
        stats: StrPath | None = None,
        report: StrPath | None = None,
        quiet: bool = False,
        verbose: bool = False,
        engine: Literal["local", "spark", "slurm"] | None = None,
        master: str | None = None,
        partition: str | None = None,
        account: str | None = None,
        time: int | str | None = None,
        conf: Mapping[str, object] | None = None,
        anonymous: bool = False,
        instance_credentials: bool = False,
    ) -> None:
        given = {name: value for name, value in locals().items() if name not in ("self", "conf")}
        if task.is_in_worker:
            raise Error('a worker cannot start a chain: put the chain under `if __name__ == "__main__":`')
        if threads == 0 and engine not in (None, "local"):
            raise ValueError("threads=0 runs the functions in this process, and so takes no engine")
        options = _words.options(**{**given, "threads": 1 if threads == 0 else threads})
        options += [f"--conf={name}={value}" for name, value in (conf or {}).items()]
        folder = os.environ.get("MILLRACE_WORK_DIR", "") if work_dir is None else os.fspath(work_dir)
        place = folder and os.path.realpath(folder)
        if place and (earlier := _BY_WORK_DIR.get(place)):
            earlier.make_way()
        self._session = Session(
            options, None if temp_dir is None else os.fspath(temp_dir), bool(folder), threads != 0
        )
        _BY_WORK_DIR[place] = self._session.connection
        weakref.finalize(self._session, self._session.connection.close)

    def __enter__(self) -> "Chain":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None or (isinstance(error, SystemExit) and not error.code):
            self.close()
        else:
            self._session.connection.abort()

    def close(self) -> None:
        """Ends the chain, and writes its report, its statistics and its rejects."""
        self._session.connection.close()

    @overload
    def lines(
        self,
        *paths: Paths,
        encoding: str | None = ...,
        normalize: str | None = ...,
        binary: Literal[False] = ...,
    ) -> Source[str]: ...

    @overload
    def lines(self, *paths: Paths, binary: Literal[True]) -> Source[bytes]: ...

    def lines(
        self, *paths: Paths, encoding: str | None = None, normalize: str | None = None, binary: bool = False
    ) -> Source[Any]:
        """The lines of files, folders or globs, packed or not, without their ends. `-` is standard input.

        With `binary` they are the `bytes` before each line feed, and nothing is decoded.
        """
        if binary and (encoding or normalize):
            raise ValueError("binary lines are not decoded, so they take neither encoding nor normalize")
        words = self._input(paths, encoding=encoding, normalize=normalize)
        return Source(self._session, {"raw_lines" if binary else "lines": words})

    def rows(
        self,
        *paths: Paths,
        columns: Sequence[str] | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        normalize: str | None = None,
        quoting: str | None = None,
        null: str | Sequence[str] | None = None,
        skip_lines: int | None = None,
        pad_rows: bool = False,
        typed: bool | None = None,
    ) -> Source[dict[str, Any]]:
        """The rows of CSV, TSV, JSON Lines, Parquet or WARC, each as a `dict` of `columns`, or else of all.

        Cells of CSV and TSV are `str`, and the others have JSON's types. An empty cell is None.
        If they are `typed`, those of Parquet and WARC may also be `bytes`, `Decimal`, `date`, `datetime` or
        NaN. They are by default, except for `job`.
        """
        has_header = None if header is None else "yes" if header else "no"
        words = self._input(
            paths,
            input_header=has_header,
            delimiter=delimiter,
            encoding=encoding,
            normalize=normalize,
            quoting=quoting,
            null=null,
            skip_lines=skip_lines,
            pad_rows=pad_rows,
        )
        return Source(self._session, {"rows": (words, column_names(columns), typed)})

    def paths(self, *paths: Paths) -> Source[str]:
        """The path of each file, for a function that opens it by itself."""
        return Source(self._session, {"paths": self._input(paths)})

    def files(self, *paths: Paths) -> Source[str]:
        """A task for each file, with a path that it can open, also for a URL or an archive's member."""
        return Source(self._session, {"files": self._input(paths)})

    def items(self, items: Iterable[Record]) -> Source[Record]:
        """Python's own values, which are stored at once."""
        if isinstance(items, str | bytes):
            raise TypeError("items takes an iterable of values: chain.lines reads a file")
        return Stored(self._session, "items", self._session.load_items(items))

    def table(self, data: Any) -> Table:
        """The table of anything with `__arrow_c_stream__`, such as a DataFrame, or of `chain.rows(…)`."""
        if isinstance(data, Source) and (data._session is self._session or not isinstance(data, Table)):
            return table_of_rows(self._session, data)
        if (stream := as_stream(data)) is None:
            raise TypeError(
                f"a {type(data).__name__} has no __arrow_c_stream__: chain.rows reads files, "
                "and chain.map_rows(chain.items(dicts), dict) makes a table of dicts"
            )
        return Table(self._session, self._session.load_table(stream))

    def map_rows(
        self, source: Source[Record], function: Callable[[Record], Any] | Mapper, *, name: str | None = None
    ) -> Table:
        """Returns the table of the dicts that `function(record)` yields, in input order.

        A column that the function passes on keeps its type. Any other gets the one that holds all its values.
        """
        _check_function("function", function, Mapper, is_needed=True)
        return Table(
            self._session,
            run_job(self._session, name or _name_of(function), [(source, function)], yields="rows"),
        )

    def map_batches(
        self,
        source: Source[dict[str, Any]],
        function: Callable[[Any], Any] | Mapper,
        *,
        rows: int = 4096,
        name: str | None = None,
    ) -> Table:
        """Returns the table of what `function(pyarrow.RecordBatch)` returns or yields, in input order.

        That is Arrow data or a dict of columns, always with the same schema. Each batch has so many `rows`,
        but for a file's last.
        """
        _check_function("function", function, Mapper, is_needed=True)
        if {"rows", "table"}.isdisjoint(describe(source, self._session)):
            raise TypeError(
                "map_batches takes chain.rows(…) or a table: chain.map_rows makes one of any source"
            )
        if operator.index(rows) < 1:
            raise ValueError("rows must be at least 1")
        if not importlib.util.find_spec("pyarrow"):
            raise Error("map_batches needs pyarrow: install it, or use map_rows")
        yields = {"batches": operator.index(rows)}
        return Table(
            self._session,
            run_job(self._session, name or _name_of(function), [(source, function)], yields=yields),
        )

    def _input(self, given: Iterable[Paths], **options: object) -> list[str]:
        paths = [
            path for group in given for path in ([group] if isinstance(group, str | os.PathLike) else group)
        ]
        if not paths:
            raise ValueError('no file is given; "-" is standard input')
        return _words.on_wire([*_words.options(**options), "--", *map(self._session.path, paths)])

    def job(
        self,
        source: Source[Record] | Sequence[Source[Any]],
        map: Map[Record] | Sequence[Map[Any] | None] | None = None,
        reduce: Reduce | None = None,
        *,
        combine: Combine | None = None,
        sort: bool = False,
        secondary_sort: bool = False,
        partitions: int | None = None,
        name: str | None = None,
    ) -> Result:
        """Runs a job, and returns its pairs.

        `map(record)` and `reduce(key, values)` yield pairs. Keys come in order, and values in input order.
        Several sources may share one `map`, or have one each. An earlier result needs none.

        `combine` folds a key's values into one, by "sum", "min", "max" or an associative function of two.
        A job with nothing but `map` keeps the input's order, unless `sort` is true.

        With `secondary_sort`, keys are `(group, order)`. `reduce` gets a group and its `(order, value)`s.
        `partitions` sends keys to so many reduce tasks by a hash, and the result is then sorted within each.
        """
        sources = list(source) if isinstance(source, list | tuple) else [source]
        maps: list[object] = list(map) if isinstance(map, list | tuple) else [map] * len(sources)
        # Items that are pairs need no function.
        maps = [
            _same if f is None and "items" in describe(one, self._session) else f
            for one, f in zip(sources, maps, strict=False)
        ] + maps[len(sources) :]
        shuffles = sort or secondary_sort or reduce is not None or combine is not None
        for one in sources:
            describe(one, self._session)
        for function in maps:
            _check_function("map", function, Mapper)
        _check_function("reduce", reduce, Reducer)
        mistakes = {
            "there must be a source, and one map function or one for each": not sources
            or len(maps) != len(sources),
            "lines and rows need a map function, which makes pairs of them": any(
                function is None and not isinstance(one, Result)
                for one, function in zip(sources, maps, strict=False)
            ),
            f'combine must be "sum", "min", "max" or a function of two values, not {combine!r}': combine
            is sum
            or not (callable(combine) or combine in (None, "sum", "min", "max")),
            "a secondary sort needs reduce, and takes no combine": secondary_sort
            and (reduce is None or combine is not None),
            "several sources, and partitions, need reduce, combine or sort": not shuffles
            and (len(sources) > 1 or partitions is not None),
        }
        if mistake := next((message for message, is_made in mistakes.items() if is_made), None):
            raise ValueError(mistake)
        name = name or _name_of(*maps, reduce, combine)
        if combine is not None or secondary_sort or not shuffles:
            # Only a worker checks keys, and makes values fit a combiner.
            maps = [_same if function is None else function for function in maps]
        mapped: list[Any] = list(zip(sources, maps, strict=True))
        made = run_job(
            self._session,
            name,
            mapped,
            combine=combine,
            reduce=reduce,
            shuffles=shuffles,
            is_secondary=secondary_sort,
            partitions=partitions,
        )
        return Result(
            self._session, made, [one for one, function in mapped if function is None and reduce is None]
        )

    def join(
        self,
        left: Result,
        right: Result,
        reduce: Callable[[Any, Iterator[Any], Iterator[Any]], Pairs],
        *,
        name: str | None = None,
    ) -> Result:
        """Calls `reduce(key, left_values, right_values)` for each key of either side, in order."""
        _check_function("reduce", reduce, None)
        return self._join("join", (left, right), {"name": name or _name_of(reduce)}, {"reduce": reduce})

    def lookup(
        self, left: Result, right: Result, *, how: Literal["inner", "left"] = "inner", name: str = "lookup"
    ) -> Result:
        """Gives `(key, (left_value, right_value))` for each left pair and each of its matches, in order.

        With `how="left"`, a pair without a match is kept, with None. No Python runs, and nothing is sorted.
        """
        if how not in ("inner", "left"):
            raise ValueError(
                f'how must be "inner" or "left", not {how!r}: chain.join sees the keys of both sides'
            )
        return self._join("lookup", (left, right), {"name": name, "keeps_unmatched": how == "left"}, None)

    def _join(
        self,
        kind: str,
        both: tuple[Result, Result],
        details: dict[str, Any],
        functions: dict[str, Any] | None,
    ) -> Result:
        sides = [describe(side, self._session).get("result") for side in both]
        if None in sides:
            raise TypeError(
                f"both sides of a {kind} must be results: chain.job(source, map=…) gives them their keys"
            )
        made = self._session.run(kind, {"left": sides[0], "right": sides[1], **details}, functions)
        return Result(self._session, made, () if functions else both)

    @overload
    def run(self, command: str, *inputs: StrPath | Result, **options: object) -> Result: ...  # type: ignore[overload-overlap]

    @overload
    def run(self, command: str, *inputs: StrPath | Source[Any], **options: object) -> Table: ...

    def run(self, command: str, *inputs: StrPath | Source[Any], **options: Any) -> Result | Table:
        """Runs a command of `mr`, as in `chain.run("pagerank", "links.tsv", iterations=20)`.

        An option is named with `_` for `-`, as `with_` is for `--with`. True is a flag, a list repeats
        the option, and a result, a table or `chain.rows(…)` can stand for any file.

        If an input is a table or rows, so is the result. Otherwise a row's first cell is its key, and
        the others are its value. With `output`, the rows go to that file, as `format` and `header` say.
        """
        output = options.pop("output", None), options.pop("format", None), options.pop("header", False)
        return run_command(self._session, command, inputs, options, output)

    def depends_on(self, *values: object) -> None:
        """Has later jobs run again once a value differs. A `Path` stands for its file's content."""
        known = [_content_digest(value) if isinstance(value, Path) else value for value in values]
        self._session.make({"depend_on": self._session.fingerprint(known, set())})


def _same(pair: tuple[Any, Any]) -> list[tuple[Any, Any]]:
    return [pair]


def _check_function(role: str, function: object, base: type | None, *, is_needed: bool = False) -> None:
    if base and isinstance(function, type) and issubclass(function, base):
        raise TypeError(f"{role} takes an instance, as in {role}={function.__name__}()")
    if not (
        callable(function) or (base and ((function is None and not is_needed) or isinstance(function, base)))
    ):
        raise TypeError(f"{role} must be a function, not {type(function).__name__}")


def _name_of(*functions: object) -> str:
    """Names a job after the first of its functions that has a name."""
    given = (function for function in functions if function is not None)
    names = (f if isinstance(f, str) else getattr(f, "__name__", type(f).__name__) for f in given)
    return next((name for name in names if name != "<lambda>"), "job")


def _content_digest(path: Path) -> bytes:
    digest = hashlib.blake2b()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.digest()
