"""A value that functions share."""

from typing import Any, Generic, TypeVar

from .._pickling import snapshot

T = TypeVar("T")


class Broadcast(Generic[T]):
    """The value travels with the functions of each job that uses it, and each worker holds one copy."""

    def __init__(self, value: T, _is_copy: bool = False) -> None:
        # Workers must not see what the program does to the value afterwards.
        self.value, self._sent = value, value if _is_copy else snapshot(value, ())

    def unpersist(self, blocking: bool = False) -> None:
        """There is nothing to do, since a worker drops its copy with the job."""

    def destroy(self, blocking: bool = False) -> None:
        del self.value, self._sent

    def __reduce__(self) -> tuple[Any, ...]:
        if not hasattr(self, "value"):
            raise TypeError("a broadcast variable has been destroyed")
        return Broadcast, (self._sent, True)
