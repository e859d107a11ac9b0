"""Values that tasks add to. Their additions travel as counters, so a task that is run again counts once."""

import base64
import copy
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar

from .._functions import task

T = TypeVar("T")

_GROUP = "Accumulator "
_SMALL = 2**40
_CHANGED: list["Accumulator[Any]"] = []
"""In a worker, the accumulators that the running partition has added to."""


class AccumulatorParam(Generic[T]):
    """Says how values of a type of your own are added up."""

    def zero(self, value: T) -> T:
        raise NotImplementedError

    def addInPlace(self, value1: T, value2: T) -> T:
        raise NotImplementedError


class AddingAccumulatorParam(AccumulatorParam[T]):
    def __init__(self, zero_value: T) -> None:
        self.zero_value = zero_value

    def zero(self, value: T) -> T:
        return self.zero_value

    def addInPlace(self, value1: Any, value2: Any) -> Any:
        value1 += value2
        return value1


class Accumulator(Generic[T]):
    def __init__(self, aid: int, value: T, accum_param: AccumulatorParam[T], is_copy: bool = False) -> None:
        self.aid, self.accum_param = aid, accum_param
        self._value, self._is_copy, self._has_changed = value, is_copy, False
        self._zero = accum_param.zero(copy.deepcopy(value))

    @property
    def value(self) -> T:
        self._check_readable()
        return self._value

    @value.setter
    def value(self, value: T) -> None:
        self._check_readable()
        self._value = value

    def _check_readable(self) -> None:
        if self._is_copy:
            raise RuntimeError("a task can only add to an accumulator: its value is for the program")

    def add(self, term: T) -> None:
        if self._is_copy and not self._has_changed:
            self._value, self._has_changed = copy.deepcopy(self._zero), True
            _CHANGED.append(self)
        self._value = self.accum_param.addInPlace(self._value, term)

    def __iadd__(self, term: T) -> "Accumulator[T]":
        self.add(term)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Accumulator, (self.aid, self._zero, self.accum_param, True)

    def __str__(self) -> str:
        return str(self._value)

    def __repr__(self) -> str:
        return f"Accumulator<id={self.aid}, value={self._value}>"


def send_additions() -> Iterator[Any]:
    """Runs after a partition's last result. A value that is no small integer is its counter's name."""
    while _CHANGED:
        changed = _CHANGED.pop()
        value, changed._has_changed = changed._value, False
        is_number = (
            type(value) is int
            and abs(value) < _SMALL
            and isinstance(changed.accum_param, AddingAccumulatorParam)
        )
        counter = f"{_GROUP}{changed.aid}", "" if is_number else base64.b64encode(task.dumps(value)).decode()
        task.counts[counter] = task.counts.get(counter, 0) + (value if is_number else 1)
    yield from ()


def take_additions(
    counters: Mapping[tuple[str, str], int],
    accumulators: list[Accumulator[Any]],
    loads: Callable[[bytes], Any],
) -> None:
    for (group, name), amount in counters.items():
        if group.startswith(_GROUP):
            accumulator = accumulators[int(group.removeprefix(_GROUP))]
            for _ in range(amount if name else 1):
                accumulator.add(loads(base64.b64decode(name)) if name else amount)
