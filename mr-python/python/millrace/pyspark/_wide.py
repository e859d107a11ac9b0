"""The steps of an RDD that are one shuffle each."""

import bisect
import copy
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar, cast

from ._keys import portable_hash, sort_key
from ._narrow import NarrowSteps
from ._plan import then
from ._stage import Batches, as_iterable, each_group, each_packed, pack

if TYPE_CHECKING:
    from .rdd import RDD
    from .resultiterable import ResultIterable

T = TypeVar("T", covariant=True)
U = TypeVar("U")
Partitioner = Callable[[Any], int]

_COMBINED_AT_ONCE = 200_000
_MOST_PARTITIONS = 1024
"""A loop of joins or unions would otherwise double the partitions each time."""


def _same(key: Any) -> Any:
    return key


def _first_two(_: int, records: Iterator[Any]) -> Iterator[Any]:
    """Spark joins longer records by their first two items."""
    return ((record[0], record[1]) for record in records)


def _grouped(batches: Batches) -> Iterator[Any]:
    return ((key, as_iterable(values)) for key, values in each_group(batches))


def _zipped(_: int, groups: Iterator[Any]) -> Iterator[Any]:
    for _, left, right in groups:
        if not left or not right:
            raise ValueError("zip needs the same number of records in each partition of both RDDs")
        yield left[0], right[0]


class WideSteps(NarrowSteps[T]):
    def _partitions(self, given: int | None, *others: NarrowSteps[Any]) -> int:
        if given is not None:
            return given
        if self.ctx._conf.contains("spark.default.parallelism"):
            return self.ctx.defaultParallelism
        counts = [rdd.getNumPartitions() for rdd in (self, *others)]
        are_alike = len(set(counts)) == 1 and all(rdd._is_keyed for rdd in (self, *others))
        return max(1, min(counts[0] if are_alike else sum(counts), _MOST_PARTITIONS))

    def _by_key(
        self, name: str, partitions: int | None, partitioner: Partitioner, form: object, **how: Any
    ) -> "RDD[Any]":
        count = self._partitions(partitions)
        result = self._with(self.ctx._runner.shuffle(name, [self._flow], count, form, **how), True)
        return result if partitioner is portable_hash else result.partitionBy(count, partitioner)

    def partitionBy(self, numPartitions: int | None, partitionFunc: Partitioner = portable_hash) -> "RDD[T]":
        count = self._partitions(numPartitions)
        placed = then(
            self._flow, lambda _, pairs: ((partitionFunc(key) % count, (key, value)) for key, value in pairs)
        )
        return self._with(
            self.ctx._runner.shuffle("partitionBy", [placed], count, "values", is_placed=True), True
        )

    def repartitionAndSortWithinPartitions(
        self,
        numPartitions: int | None = None,
        partitionFunc: Partitioner = portable_hash,
        ascending: bool = True,
        keyfunc: Callable[[Any], Any] = _same,
    ) -> "RDD[T]":
        count = self._partitions(numPartitions)

        def place(_: int, pairs: Iterator[Any]) -> Iterator[Any]:
            return (
                ((partitionFunc(key) % count, sort_key(keyfunc(key), bool(ascending))), (key, value))
                for key, value in pairs
            )

        return self._with(
            self.ctx._runner.shuffle(
                "sortWithinPartitions", [then(self._flow, place)], count, "values", is_placed=True
            ),
            True,
        )

    def sortBy(
        self, keyfunc: Callable[[T], Any], ascending: bool = True, numPartitions: int | None = None
    ) -> "RDD[T]":
        is_ascending = bool(ascending)
        keyed = then(
            self._flow,
            lambda _, records: ((sort_key(keyfunc(record), is_ascending), record) for record in records),
        )
        return self._with(
            self.ctx._runner.shuffle("sortBy", [keyed], self._partitions(numPartitions), "values")
        )

    def sortByKey(
        self, ascending: bool = True, numPartitions: int | None = None, keyfunc: Callable[[Any], Any] = _same
    ) -> "RDD[T]":
        return self.sortBy(lambda pair: keyfunc(cast(Any, pair)[0]), ascending, numPartitions)

    def reduceByKey(
        self,
        func: Callable[[Any, Any], Any],
        numPartitions: int | None = None,
        partitionFunc: Partitioner = portable_hash,
    ) -> "RDD[T]":
        return self._by_key("reduceByKey", numPartitions, partitionFunc, "pairs", combine=func)

    def combineByKey(
        self,
        createCombiner: Callable[[Any], U],
        mergeValue: Callable[[U, Any], U],
        mergeCombiners: Callable[[U, U], U],
        numPartitions: int | None = None,
        partitionFunc: Partitioner = portable_hash,
    ) -> "RDD[tuple[Any, U]]":
        def combined(_: int, pairs: Iterator[Any]) -> Iterator[Any]:
            while True:
                totals: dict[Any, U] = {}
                for key, value in islice(pairs, _COMBINED_AT_ONCE):
                    totals[key] = mergeValue(totals[key], value) if key in totals else createCombiner(value)
                if not totals:
                    return
                yield from totals.items()

        return self._then(combined).reduceByKey(mergeCombiners, numPartitions, partitionFunc)

    def aggregateByKey(
        self,
        zeroValue: U,
        seqFunc: Callable[[U, Any], U],
        combFunc: Callable[[U, U], U],
        numPartitions: int | None = None,
        partitionFunc: Partitioner = portable_hash,
    ) -> "RDD[tuple[Any, U]]":
        return self.combineByKey(
            lambda value: seqFunc(copy.deepcopy(zeroValue), value),
            seqFunc,
            combFunc,
            numPartitions,
            partitionFunc,
        )

    def foldByKey(
        self,
        zeroValue: U,
        func: Callable[[U, U], U],
        numPartitions: int | None = None,
        partitionFunc: Partitioner = portable_hash,
    ) -> "RDD[tuple[Any, U]]":
        return self.aggregateByKey(zeroValue, func, func, numPartitions, partitionFunc)

    def distinct(self, numPartitions: int | None = None) -> "RDD[T]":
        return (
            self._then(lambda _, records: ((record, 0) for record in records))
            .reduceByKey(min, numPartitions)
            .keys()
        )

    def groupByKey(
        self, numPartitions: int | None = None, partitionFunc: Partitioner = portable_hash
    ) -> "RDD[tuple[Any, ResultIterable[Any]]]":
        return self._by_key("groupByKey", numPartitions, partitionFunc, {"groups": 1}, unpack=_grouped)

    def groupBy(
        self,
        f: Callable[[T], U],
        numPartitions: int | None = None,
        partitionFunc: Partitioner = portable_hash,
    ) -> "RDD[tuple[U, ResultIterable[T]]]":
        return self.keyBy(f).groupByKey(numPartitions, partitionFunc)

    def _cogroup(
        self,
        name: str,
        others: Iterable[NarrowSteps[Any]],
        partitions: int | None,
        step: Callable[[Iterator[Any]], Iterator[Any]],
    ) -> "RDD[Any]":
        """`step` gets each key with the values of each side, as one tuple."""
        sides = [self, *others]
        count, form = self._partitions(partitions, *sides[1:]), {"groups": len(sides)}
        return self._with(
            self.ctx._runner.shuffle(
                name,
                [then(side._flow, _first_two) for side in sides],
                count,
                form,
                unpack=lambda batches: step(each_group(batches)),
            ),
            True,
        )

    def groupWith(
        self, other: "RDD[Any]", *others: "RDD[Any]", numPartitions: int | None = None
    ) -> "RDD[tuple[Any, tuple[ResultIterable[Any], ...]]]":
        return self._cogroup(
            "cogroup",
            [other, *others],
            numPartitions,
            lambda groups: ((key, tuple(map(as_iterable, sides))) for key, *sides in groups),
        )

    def cogroup(
        self, other: "RDD[Any]", numPartitions: int | None = None
    ) -> "RDD[tuple[Any, tuple[ResultIterable[Any], ...]]]":
        return self.groupWith(other, numPartitions=numPartitions)

    def _join(
        self, other: "RDD[Any]", partitions: int | None, no_left: tuple[None, ...], no_right: tuple[None, ...]
    ) -> "RDD[tuple[Any, tuple[Any, Any]]]":
        """The last two stand for a side that lacks a key."""
        return self._cogroup(
            "join",
            [other],
            partitions,
            lambda groups: (
                (key, (a, b))
                for key, left, right in groups
                for a in left or no_left
                for b in right or no_right
            ),
        )

    def join(self, other: "RDD[Any]", numPartitions: int | None = None) -> "RDD[tuple[Any, tuple[Any, Any]]]":
        return self._join(other, numPartitions, (), ())

    def leftOuterJoin(
        self, other: "RDD[Any]", numPartitions: int | None = None
    ) -> "RDD[tuple[Any, tuple[Any, Any]]]":
        return self._join(other, numPartitions, (), (None,))

    def rightOuterJoin(
        self, other: "RDD[Any]", numPartitions: int | None = None
    ) -> "RDD[tuple[Any, tuple[Any, Any]]]":
        return self._join(other, numPartitions, (None,), ())

    def fullOuterJoin(
        self, other: "RDD[Any]", numPartitions: int | None = None
    ) -> "RDD[tuple[Any, tuple[Any, Any]]]":
        return self._join(other, numPartitions, (None,), (None,))

    def subtractByKey(self, other: "RDD[Any]", numPartitions: int | None = None) -> "RDD[T]":
        keys = other._then(lambda _, pairs: ((pair[0], None) for pair in pairs), True)
        return self._cogroup(
            "subtract",
            [keys],
            numPartitions,
            lambda groups: ((key, value) for key, left, right in groups if not right for value in left),
        )

    def subtract(self, other: "RDD[Any]", numPartitions: int | None = None) -> "RDD[T]":
        return (
            self.map(lambda record: (record, None))
            .subtractByKey(other.map(lambda record: (record, None)), numPartitions)
            .keys()
        )

    def intersection(self, other: "RDD[Any]") -> "RDD[T]":
        own, theirs = (rdd.map(lambda record: (record, None)) for rdd in (self, other))
        return own._cogroup(
            "intersection",
            [theirs],
            None,
            lambda groups: (key for key, left, right in groups if left and right),
        ).map(_same)

    def repartition(self, numPartitions: int) -> "RDD[T]":
        placed = then(
            self._flow,
            lambda index, records: ((at % numPartitions, record) for at, record in enumerate(records, index)),
            True,
        )
        return self._with(
            self.ctx._runner.shuffle("repartition", [placed], numPartitions, "values", is_placed=True)
        )

    def coalesce(self, numPartitions: int, shuffle: bool = False) -> "RDD[T]":
        before = self.getNumPartitions()
        if shuffle or numPartitions < 1:
            return self.repartition(numPartitions)
        if numPartitions >= before:
            return self._with(self._flow)
        firsts = [before * at // numPartitions for at in range(1, numPartitions)]
        placed = then(
            self._flow,
            lambda index, records: ((bisect.bisect_right(firsts, index), data) for data in pack(records)),
            True,
        )
        return self._with(
            self.ctx._runner.shuffle(
                "coalesce", [placed], numPartitions, "values", is_placed=True, unpack=each_packed
            )
        )

    def zip(self, other: "RDD[U]") -> "RDD[tuple[T, U]]":
        if (count := self.getNumPartitions()) != other.getNumPartitions():
            raise ValueError("zip needs two RDDs with the same number of partitions")
        sides = [
            then(
                rdd._flow,
                lambda index, records: (((index, at), record) for at, record in enumerate(records)),
                True,
            )
            for rdd in (self, other)
        ]
        return self._with(
            then(
                self.ctx._runner.shuffle("zip", sides, max(count, 1), {"groups": 2}, is_placed=True), _zipped
            )
        )

    def cartesian(self, other: "RDD[U]") -> "RDD[tuple[T, U]]":
        rows, columns = self.getNumPartitions(), other.getNumPartitions()
        left = then(
            self._flow,
            lambda row, records: (
                (row * columns + column, record) for record in records for column in range(columns)
            ),
            True,
        )
        right = then(
            other._flow,
            lambda column, records: (
                (row * columns + column, record) for record in records for row in range(rows)
            ),
            True,
        )
        groups = self.ctx._runner.shuffle(
            "cartesian", [left, right], max(rows * columns, 1), {"groups": 2}, is_placed=True
        )
        return self._with(
            then(groups, lambda _, groups: ((a, b) for _, own, theirs in groups for a in own for b in theirs))
        )
