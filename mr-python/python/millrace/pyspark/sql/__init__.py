"""As much of Spark SQL as leads to RDDs: a session, `read.text(…).rdd`, and `Row`."""

import functools
import os
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from .._refusals import refuse, refuse_others
from ..conf import SparkConf
from ..context import SparkContext
from ..rdd import RDD

__all__ = ["Row", "SparkSession"]

__getattr__ = refuse_others(
    "pyspark.sql", "Catalog", "Column", "DataFrame", "GroupedData", "HiveContext", "SQLContext", "Window"
)


class Row(tuple[Any, ...]):
    """A tuple whose items have names. One of names alone makes rows with those."""

    __slots__ = ()
    __fields__: ClassVar[tuple[str, ...]] = ()

    def __new__(cls, *values: Any, **named: Any) -> "Row":
        if values and named:
            raise ValueError("a Row takes values or named values, and not both")
        return _row(tuple(named), named.values() if named else values)

    def __call__(self, *values: Any) -> "Row":
        return _row(tuple(self), values)

    def __getitem__(self, item: Any) -> Any:
        return tuple.__getitem__(self, self.__fields__.index(item) if type(item) is str else item)

    def __getattr__(self, name: str) -> Any:
        if name not in self.__fields__:
            raise AttributeError(name)
        return self[name]

    def __contains__(self, item: object) -> bool:
        return item in self.__fields__ if self.__fields__ else tuple.__contains__(self, item)

    def asDict(self, recursive: bool = False) -> dict[str, Any]:
        values = (value.asDict(True) if recursive and isinstance(value, Row) else value for value in self)
        return dict(zip(self.__fields__, values, strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return _row, (self.__fields__, tuple(self))

    def __repr__(self) -> str:
        if not self.__fields__:
            return f"<Row({', '.join(map(repr, self))})>"
        return f"Row({', '.join(f'{name}={value!r}' for name, value in self.asDict().items())})"


@functools.cache
def _class_of(fields: tuple[str, ...]) -> type[Row]:
    """The names lie in a class, so that a row is no larger than a tuple."""
    return type("Row", (Row,), {"__slots__": (), "__fields__": fields})


def _row(fields: tuple[str, ...], values: Iterable[Any]) -> Row:
    return tuple.__new__(_class_of(fields), values)


def _rows_of_lines(lines: Iterable[str]) -> Iterable[Row]:
    return map(functools.partial(tuple.__new__, _class_of(("value",))), zip(lines))


class _Refusing:
    """Refuses each public attribute that it lacks."""

    _known_as = ""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        refuse(f"{self._known_as}.{name}")


class _Text(_Refusing):
    _known_as = "DataFrame"

    def __init__(self, rdd: RDD[Row]) -> None:
        self.rdd = rdd


class _Reader(_Refusing):
    _known_as = "DataFrameReader"

    def __init__(self, context: SparkContext) -> None:
        self._context = context

    def text(self, paths: str | os.PathLike[str] | Iterable[str], **options: object) -> _Text:
        for option in (name for name, value in options.items() if value):
            refuse(f"the option {option} of read.text")
        name = paths if isinstance(paths, str | os.PathLike) else ",".join(paths)
        return _Text(self._context.textFile(name).mapPartitions(_rows_of_lines))


class _Builder(_Refusing):
    _known_as = "SparkSession.builder"

    def __init__(self, settings: Mapping[str, object]) -> None:
        self._settings = dict(settings)

    def config(
        self,
        key: str | None = None,
        value: object = None,
        conf: SparkConf | None = None,
        *,
        map: Mapping[str, object] | None = None,
    ) -> "_Builder":
        self._settings |= {
            **dict(conf.getAll() if conf else ()),
            **(map or {}),
            **({key: value} if key else {}),
        }
        return self

    def master(self, master: str) -> "_Builder":
        return self.config("spark.master", master)

    def appName(self, name: str) -> "_Builder":
        return self.config("spark.app.name", name)

    def getOrCreate(self) -> "SparkSession":
        return SparkSession(SparkContext.getOrCreate(SparkConf().setAll(self._settings.items())))


class _NewBuilder:
    def __get__(self, *_: object) -> _Builder:
        return _Builder({})


class SparkSession(_Refusing):
    _known_as = "SparkSession"
    builder = _NewBuilder()
    version = SparkContext.version

    def __init__(self, sparkContext: SparkContext) -> None:
        self.sparkContext, self.read, self.conf = sparkContext, _Reader(sparkContext), sparkContext.getConf()

    @classmethod
    def getActiveSession(cls) -> "SparkSession | None":
        return cls(context) if (context := SparkContext._active_spark_context) else None

    def stop(self) -> None:
        self.sparkContext.stop()

    def __enter__(self) -> "SparkSession":
        return self

    def __exit__(self, *failure: Any) -> None:
        self.sparkContext.__exit__(*failure)
