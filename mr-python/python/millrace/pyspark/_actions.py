"""The methods of an RDD that run its jobs and give the program a value."""

import bisect
import copy
import functools
import heapq
import math
import operator
import random
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import Any, TypeVar

from ._wide import WideSteps
from .statcounter import StatCounter

T = TypeVar("T", covariant=True)
U = TypeVar("U")


class Exact(float):
    """What Spark would estimate, with the bounds that it would give."""

    confidence = 1.0
    low = high = property(float)


def _reduced(f: Callable[[Any, Any], Any], values: Iterable[Any]) -> list[Any]:
    rest = iter(values)
    return [functools.reduce(f, rest, first) for first in islice(rest, 1)]


def _is_number(value: Any) -> bool:
    return value is not None and value == value


def _even_buckets(low: Any, high: Any, count: int) -> list[Any]:
    if low == high or count == 1:
        return [low, high]
    if not isinstance(low, str) and math.isinf(high - low):
        raise ValueError("no buckets of equal width reach infinity")
    width = (high - low) / count
    width = int(width) if width == int(width) else width
    return [low + at * width for at in range(count)] + [high]


class Actions(WideSteps[T]):
    def toLocalIterator(self, prefetchPartitions: bool = False) -> Iterator[T]:
        return self._records("collect")

    def collect(self) -> list[T]:
        return list(self._records("collect"))

    def collectAsMap(self) -> dict[Any, Any]:
        return dict(self._records("collect"))

    def lookup(self, key: Any) -> list[Any]:
        return list(self._records("lookup", lambda _, pairs: (value for own, value in pairs if own == key)))

    def take(self, num: int) -> list[T]:
        """Reads the first partition, and then four times as many each time, until it has enough."""
        taken: list[T] = []
        wanted = range(1)
        while len(taken) < num and wanted.start < self.getNumPartitions():
            taken += islice(
                self._records("take", lambda _, records: islice(records, num), wanted), num - len(taken)
            )
            wanted = range(wanted.stop, 4 * wanted.stop)
        return taken

    def first(self) -> T:
        for record in self.take(1):
            return record
        raise ValueError("RDD is empty")

    def isEmpty(self) -> bool:
        return not self.take(1)

    def top(self, num: int, key: Callable[[T], Any] | None = None) -> list[T]:
        return heapq.nlargest(
            num, self._records("top", lambda _, records: heapq.nlargest(num, records, key)), key
        )

    def takeOrdered(self, num: int, key: Callable[[T], Any] | None = None) -> list[T]:
        if num < 0:
            raise ValueError("the number of records must not be negative")
        return heapq.nsmallest(
            num, self._records("takeOrdered", lambda _, records: heapq.nsmallest(num, records, key)), key
        )

    def takeSample(self, withReplacement: bool, num: int, seed: int | None = None) -> list[T]:
        if not 0 <= num < sys.maxsize:
            raise ValueError(f"a list cannot hold a sample of {num} records")
        draw, numbers = random.Random(seed), range(self.count())
        picks = (
            draw.choices(numbers, k=num)
            if withReplacement and numbers
            else draw.sample(numbers, min(num, len(numbers)))
        )
        wanted = set(picks)
        found = dict(
            self.zipWithIndex()._records(
                "takeSample", lambda _, pairs: ((at, record) for record, at in pairs if at in wanted)
            )
        )
        return [found[at] for at in picks]

    def foreach(self, f: Callable[[T], object]) -> None:
        self.foreachPartition(lambda records: (f(record) for record in records))

    def foreachPartition(self, f: Callable[[Iterator[T]], object]) -> None:
        def step(_: int, records: Iterator[Any]) -> Iterable[Any]:
            # A generator does its work only as it is read.
            for _ in result if isinstance(result := f(records), Iterator) else ():
                pass
            return ()

        list(self._records("foreach", step))

    def reduce(self, f: Callable[[Any, Any], Any]) -> T:
        totals: list[T] = _reduced(f, self._records("reduce", lambda _, records: _reduced(f, records)))
        if not totals:
            raise ValueError("an empty RDD cannot be reduced")
        return totals[0]

    def treeReduce(self, f: Callable[[Any, Any], Any], depth: int = 2) -> T:
        return self.reduce(f)

    def aggregate(self, zeroValue: U, seqOp: Callable[[U, T], U], combOp: Callable[[U, U], U]) -> U:
        totals = list(
            self._records(
                "aggregate", lambda _, records: [functools.reduce(seqOp, records, copy.deepcopy(zeroValue))]
            )
        )
        return functools.reduce(combOp, totals, zeroValue)

    def treeAggregate(
        self, zeroValue: U, seqOp: Callable[[U, T], U], combOp: Callable[[U, U], U], depth: int = 2
    ) -> U:
        """Unlike in `aggregate`, the zero counts only once for each partition."""
        totals = self._records(
            "aggregate", lambda _, records: [functools.reduce(seqOp, records, copy.deepcopy(zeroValue))]
        )
        return next(iter(_reduced(combOp, totals)), zeroValue)

    def fold(self, zeroValue: Any, op: Callable[[Any, Any], Any]) -> Any:
        return self.aggregate(zeroValue, op, op)

    def max(self, key: Callable[[T], Any] | None = None) -> T:
        return self.reduce(functools.partial(max, key=key))

    def min(self, key: Callable[[T], Any] | None = None) -> T:
        return self.reduce(functools.partial(min, key=key))

    def sum(self) -> Any:
        return functools.reduce(operator.add, self._records("sum", lambda _, records: [sum(records)]), 0)

    def count(self) -> int:
        return sum(self._records("count", lambda _, records: [sum(1 for _ in records)]))

    def countByValue(self) -> dict[T, int]:
        return defaultdict(int, self._in_order(lambda records: Counter(records), operator.add))

    def countByKey(self) -> dict[Any, int]:
        return self.keys().countByValue()

    def reduceByKeyLocally(self, func: Callable[[Any, Any], Any]) -> dict[Any, Any]:
        return self._in_order(lambda pairs: _merged(pairs, func), func)

    def _in_order(
        self, summarise: Callable[[Iterator[Any]], dict[Any, Any]], merge: Callable[[Any, Any], Any]
    ) -> dict[Any, Any]:
        """Merges the dicts of all partitions, so that keys stand in the order in which they first come."""
        return _merged(self._records("summarise", lambda _, records: summarise(records).items()), merge)

    def stats(self) -> StatCounter:
        return functools.reduce(
            StatCounter.mergeStats,
            self._records("stats", lambda _, values: [StatCounter(values)]),
            StatCounter(),
        )

    def mean(self) -> Any:
        return self.stats().mean()

    def variance(self) -> Any:
        return self.stats().variance()

    def stdev(self) -> Any:
        return self.stats().stdev()

    def sampleVariance(self) -> Any:
        return self.stats().sampleVariance()

    def sampleStdev(self) -> Any:
        return self.stats().sampleStdev()

    def histogram(self, buckets: int | Sequence[Any]) -> tuple[Sequence[Any], list[int]]:
        """A bucket holds its lower border, and the last its upper one too. None and NaN are in none."""
        numbers = self.filter(_is_number)
        if isinstance(buckets, int):
            if buckets < 1:
                raise ValueError("there must be at least one bucket")
            low, high = numbers.map(lambda value: (value, value)).reduce(
                lambda a, b: (min(a[0], b[0]), max(a[1], b[1]))
            )
            borders: Sequence[Any] = _even_buckets(low, high, buckets)
        elif (
            len(borders := buckets) < 2
            or not all(map(_is_number, borders))
            or any(a >= b for a, b in pairwise(borders))
        ):
            raise ValueError("the borders of the buckets must be two or more values, in ascending order")
        inside: Any = numbers.filter(lambda value: borders[0] <= value <= borders[-1])
        counts = inside.map(
            lambda value: bisect.bisect_right(borders, value, hi=len(borders) - 1) - 1
        ).countByValue()
        return borders, [counts[at] for at in range(len(borders) - 1)]

    def countApprox(self, timeout: int, confidence: float = 0.95) -> int:
        return self.count()

    def countApproxDistinct(self, relativeSD: float = 0.05) -> int:
        return self.distinct().count()

    def sumApprox(self, timeout: int, confidence: float = 0.95) -> Exact:
        return Exact(self.sum())

    def meanApprox(self, timeout: int, confidence: float = 0.95) -> Exact:
        return Exact(self.mean())


def _merged(pairs: Iterable[tuple[Any, Any]], merge: Callable[[Any, Any], Any]) -> dict[Any, Any]:
    totals: dict[Any, Any] = {}
    for key, value in pairs:
        totals[key] = merge(totals[key], value) if key in totals else value
    return totals
