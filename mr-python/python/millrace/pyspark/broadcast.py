"""A value that functions share."""

from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Broadcast(Generic[T]):
    """The value travels with the functions of each job that uses it, and each worker holds one copy."""

    def __init__(self, value: T) -> None:
        self.value = value

    def unpersist(self, blocking: bool = False) -> None:
        """There is nothing to do, since a worker drops its copy with the job."""

    def destroy(self, blocking: bool = False) -> None:
        del self.value

    def __reduce__(self) -> tuple[Any, ...]:
        if not hasattr(self, "value"):
            raise TypeError("a broadcast variable has been destroyed")
        return Broadcast, (self.value,)
