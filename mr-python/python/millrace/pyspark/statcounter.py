"""The count, mean, spread and extremes of some numbers, found in one pass."""

import copy
import math
from collections.abc import Iterable
from typing import Any


class StatCounter:
    def __init__(self, values: Iterable[Any] | None = None) -> None:
        self.n = 0
        self.mu: Any = 0.0
        self.m2: Any = 0.0
        """The sum of the squared distances from the mean."""
        self.minValue: Any = math.inf
        self.maxValue: Any = -math.inf
        for value in () if values is None else values:
            self.merge(value)

    def merge(self, value: Any) -> "StatCounter":
        return self._add(1, value, 0.0, value + 0.0, value + 0.0)

    def mergeStats(self, other: "StatCounter") -> "StatCounter":
        return self._add(other.n, other.mu, other.m2, other.minValue, other.maxValue) if other.n else self

    def _add(self, count: int, mean: Any, squares: Any, least: Any, greatest: Any) -> "StatCounter":
        """Merges the moments of further values, by the formula of Chan, Golub and LeVeque."""
        distance, before = mean - self.mu, self.n
        self.n += count
        self.mu = self.mu + distance * count / self.n
        self.m2 = self.m2 + squares + distance * distance * before * count / self.n
        if getattr(least, "ndim", 0):
            self.minValue, self.maxValue = least.clip(max=self.minValue), greatest.clip(min=self.maxValue)
        else:
            self.minValue, self.maxValue = min(self.minValue, least), max(self.maxValue, greatest)
        return self

    def copy(self) -> "StatCounter":
        return copy.deepcopy(self)

    def count(self) -> int:
        return self.n

    def mean(self) -> Any:
        return self.mu

    def sum(self) -> Any:
        return self.n * self.mu

    def min(self) -> Any:
        return self.minValue

    def max(self) -> Any:
        return self.maxValue

    def variance(self) -> Any:
        return self.m2 / self.n if self.n else math.nan

    def sampleVariance(self) -> Any:
        return self.m2 / (self.n - 1) if self.n > 1 else math.nan

    def stdev(self) -> Any:
        return self.variance() ** 0.5

    def sampleStdev(self) -> Any:
        return self.sampleVariance() ** 0.5

    def asDict(self, sample: bool = False) -> dict[str, Any]:
        """As in Spark, the spread is that of a sample unless `sample` is true."""
        variance = self.variance() if sample else self.sampleVariance()
        found = {"count": self.n, "mean": self.mu, "sum": self.sum(), "min": self.min(), "max": self.max()}
        return found | {"stdev": variance**0.5, "variance": variance}

    def __repr__(self) -> str:
        return (
            f"(count: {self.n}, mean: {self.mu}, stdev: {self.stdev()}, max: {self.max()}, min: {self.min()})"
        )
