"""Refuses by name what needs Spark itself."""

from collections.abc import Callable
from typing import Any, NoReturn


def refuse(name: str) -> NoReturn:
    raise NotImplementedError(
        f"{name} is not supported: millrace.pyspark runs RDDs without a JVM, and no more"
    )


def refused(name: str) -> Any:
    """A method that refuses every call."""
    return lambda *_, **__: refuse(name)


def refuse_others(module: str, *names: str) -> Callable[[str], Any]:
    """A module's `__getattr__`. The names can be imported, since scripts often import more than they use."""

    def find(name: str) -> Any:
        if name in names or (not names and not name.startswith("_")):
            return _Refused(f"{module}.{name}", (), {})
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _Refused(type):
    """A name that will do for an import and an annotation, and for nothing else."""

    def __call__(cls, *_: object, **__: object) -> NoReturn:
        refuse(cls.__name__)

    def __getattr__(cls, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        refuse(cls.__name__)
