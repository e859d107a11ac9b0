"""A key's values, which can be measured and iterated any number of times."""

import struct
import tempfile
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from .._functions import task

T = TypeVar("T")

_LENGTH = struct.Struct("<Q")


class ResultIterable(Generic[T]):
    """One that is small is a list, and one that is large lies in a file."""

    __slots__ = ()

    def __new__(cls, data: Any = ()) -> Any:
        return Listed(data)

    def __iter__(self) -> Iterator[T]:
        raise NotImplementedError

    def __len__(self) -> int:
        raise NotImplementedError

    @property
    def data(self) -> "ResultIterable[T]":
        return self


class Listed(list[T], ResultIterable[T]):
    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return Listed, (self[:],)


class Spilled(ResultIterable[T]):
    def __new__(cls) -> "Spilled[T]":
        return object.__new__(cls)

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(dir=task.folder)  # noqa: SIM115
        self._length = self._size = 0

    def extend(self, values: list[T]) -> None:
        data = task.dumps(values)
        self._file.seek(self._size)
        self._size += self._file.write(_LENGTH.pack(len(data)) + data)
        self._length += len(values)

    def __iter__(self) -> Iterator[T]:
        at = 0
        while at < self._size:
            self._file.seek(at)
            [length] = _LENGTH.unpack(self._file.read(_LENGTH.size))
            at += _LENGTH.size + length
            yield from task.loads(self._file.read(length))

    def __len__(self) -> int:
        return self._length

    def __reduce__(self) -> tuple[Any, ...]:
        return Listed, (list(self),)

    def __del__(self) -> None:
        self._file.close()
