"""What the user's functions may derive from, and may call while a task runs them."""

import operator
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._errors import Error

Pairs = Iterable[tuple[Any, Any]] | None

DEFAULT_GROUP = "Python"
PICKLED = ("Millrace", "Pickled values")
SECOND_LOOPS = ("Millrace", "Values looped over twice")
LATE_IMPORTS = "Modules found late"
_MOST_COUNTERS = 1000


class Mapper:
    """A map function with state. Each task has a copy of the instance.

    Each method may yield what the job's function would: pairs, dicts or batches.
    """

    def start(self) -> Any:
        """Runs before the task's first record."""
        return None

    def map(self, record: Any) -> Any:
        """Handles one record."""
        raise NotImplementedError(f"{type(self).__name__} has no method map")

    def finish(self) -> Any:
        """Runs after the task's last record."""
        return None


class Reducer:
    """A reduce function with state. Each task has a copy of the instance, and each method may yield."""

    def start(self) -> Pairs:
        """Runs before the task's first key."""
        return None

    def reduce(self, key: Any, values: Iterator[Any]) -> Pairs:
        """Handles one key."""
        raise NotImplementedError(f"{type(self).__name__} has no method reduce")

    def finish(self) -> Pairs:
        """Runs after the task's last key."""
        return None


@dataclass
class _Task:
    """The task that this process is running. Outside a worker, nobody reads it."""

    is_in_worker: bool = False
    counts: dict[tuple[str, str], int] = field(default_factory=dict)
    input_path: str | None = None
    number: int | None = None
    """The task's number within its phase, if a function of the job has `_wants_task_number`."""
    folder: Path = Path()
    """A folder that is removed with the chain."""
    dumps: Callable[[Any], bytes] = pickle.dumps
    loads: Callable[[bytes], Any] = pickle.loads
    """These two know the chain's classes."""


task = _Task()


def count(name: str, amount: int = 1, *, group: str = DEFAULT_GROUP) -> None:
    """Adds to a counter of the running job. A task that is run again counts only once."""
    counts, counter = task.counts, (group, name)
    if counter not in counts:
        if not isinstance(name, str) or not isinstance(group, str):
            raise TypeError("a counter's name and group must be str")
        if len(counts) >= _MOST_COUNTERS and task.is_in_worker:
            raise Error(f"a task may have at most {_MOST_COUNTERS} counters")
        counts[counter] = 0
    counts[counter] += operator.index(amount)


def input_path() -> str | None:
    """Returns the file that a map function's record comes from, or None if it is a pair of an earlier job."""
    return task.input_path
