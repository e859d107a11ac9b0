"""Pickles a job's functions, and the values that are of no built-in type.

A class that workers cannot import travels whole with the functions, once. Values then refer to it by a name.
"""

import functools
import io
import linecache
import marshal
import pickle
import random
import sys
import typing
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType
from typing import IO, Any

import cloudpickle

from . import _cells
from ._functions import Mapper, Reducer

Classes = dict[str, type]

_TYPE_PARAMETERS = ("TypeVar", "ParamSpec", "TypeVarTuple")
_NUMPY_GENERATORS = ("Generator", "RandomState")
_CACHED_FUNCTION = type(functools.lru_cache(len))


def is_importable(thing: Any) -> bool:
    """Tells whether another process finds a class or a function under its name."""
    module = getattr(thing, "__module__", None)
    found: object = sys.modules.get(module) if module not in (None, "__main__") else None
    for part in getattr(thing, "__qualname__", "?").split("."):
        found = getattr(found, part, None)
    return found is thing


def is_type_parameter(thing: object) -> bool:
    return type(thing).__name__ in _TYPE_PARAMETERS and type(thing).__module__.startswith("typing")


def _is_random(thing: object) -> bool:
    kind = type(thing)
    is_numpys = kind.__name__ in _NUMPY_GENERATORS and kind.__module__.startswith("numpy.random")
    return is_numpys or (isinstance(thing, random.Random) and not isinstance(thing, random.SystemRandom))


def _settle_annotations(thing: Any) -> None:
    """Pickling evaluates annotations, so those that name what only a type checker imports become strings."""
    if sys.version_info >= (3, 14):
        import annotationlib

        try:
            annotationlib.get_annotations(thing)
        except NameError:
            thing.__annotations__ = annotationlib.get_annotations(thing, format=annotationlib.Format.STRING)


class CodePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles functions, and adds to `classes` each class that it pickles whole."""

    def __init__(self, file: object, classes: Classes) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._classes = classes
        self._aliases: list[object] = []
        self.has_random_state = False

    def reducer_override(self, thing: Any) -> Any:
        self.has_random_state |= _is_random(thing)
        if (
            isinstance(thing, FunctionType | type)
            and not is_importable(thing)
            and thing.__module__ != "builtins"
        ):
            _settle_annotations(thing)
        if type(thing).__module__ == "annotationlib" and type(thing).__name__ == "ForwardRef":
            # It holds all the globals of its module.
            return type(thing), (thing.__forward_arg__,)
        if type(thing).__name__ == "TypeAliasType":
            return self._alias(thing)
        if is_type_parameter(thing) and not isinstance(thing, typing.TypeVar):
            return type(thing), (thing.__name__,)
        if type(thing) is CodeType:
            # cloudpickle would drop the file's name, which a traceback needs.
            file = thing.co_filename
            lines = None if Path(file).is_file() else linecache.getlines(file)
            return _code, (marshal.dumps(thing), lines)
        if isinstance(thing, _CACHED_FUNCTION) and not is_importable(thing):
            return _cache, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, functools.cached_property):
            return type(thing), (thing.func,), {"attrname": thing.attrname}
        if isinstance(thing, FunctionType) and hasattr(thing, "dispatch") and not is_importable(thing):
            return (
                _dispatch,
                (vars(thing)["__wrapped__"],),
                dict(vars(thing)["registry"]),
                None,
                None,
                _register,
            )
        reduced = super().reducer_override(thing)
        is_whole = (
            isinstance(thing, type) and reduced is not NotImplemented and thing.__module__ != "builtins"
        )
        if is_whole and not issubclass(thing, Mapper | Reducer) and thing not in self._classes.values():
            namesakes = sum(known.__qualname__ == thing.__qualname__ for known in self._classes.values())
            self._classes[f"{thing.__qualname__} {namesakes}"] = thing
        return reduced

    def _alias(self, alias: Any) -> Any:
        """A `type` statement would be pickled by name. Within itself, or if it is unknown, it is `Any`."""
        value: object = Any
        if alias not in self._aliases:
            self._aliases.append(alias)
            with suppress(NameError):
                value = alias.__value__
        kind: Callable[..., object] = alias.__class__
        return functools.partial(kind, type_params=alias.__type_params__), (alias.__name__, value)


def _cache(function: Callable[..., Any], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _code(marshalled: bytes, lines: list[str] | None) -> CodeType:
    """`lines` are those of a notebook's cell, which is in no file."""
    code: CodeType = marshal.loads(marshalled)
    if lines:
        linecache.cache[code.co_filename] = (0, None, lines, code.co_filename)
    return code


def _dispatch(function: Callable[..., Any]) -> object:
    return functools.singledispatch(function)


def _register(dispatcher: Any, registry: dict[type, Callable[..., Any]]) -> None:
    for kind, function in registry.items():
        dispatcher.register(kind, function)


def snapshot(thing: Any, shared: tuple[type, ...]) -> Any:
    """Copies functions with the values that they refer to now, but no class or instance of `shared`."""
    file, kept = io.BytesIO(), []

    class Copier(CodePickler):
        def persistent_id(self, part: object) -> int | None:
            if not isinstance(part, (type, *shared)):
                return None
            kept.append(part)
            return len(kept) - 1

    class Reader(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return kept[number]

    Copier(file, {}).dump(thing)
    file.seek(0)
    return Reader(file).load()


def dump_code(functions: dict[str, Any], classes: Classes, file: IO[bytes]) -> bool:
    """Writes the functions, and then all of the chain's classes, which earlier jobs' values may have.

    Returns whether the functions hold a generator of random numbers.
    """
    pickler = CodePickler(file, classes)
    pickler.dump(functions)
    has_random_state = pickler.has_random_state
    pickler.dump(dict(classes))
    return has_random_state


def load_code(file: IO[bytes]) -> tuple[dict[str, Any], Classes]:
    unpickler = pickle.Unpickler(file)
    return unpickler.load(), unpickler.load()


def _class_named(name: str) -> type:
    """A pickled value calls this to find its class. `load_value` puts the chain's own lookup in its place."""
    raise pickle.UnpicklingError(f"the class {name} is known only to its chain")


class _ValuePickler(cloudpickle.Pickler):  # type: ignore[misc]
    names: dict[type, str]

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, type) and thing in self.names:
            return _class_named, (self.names[thing],)
        return super().reducer_override(thing)


class _ValueUnpickler(pickle.Unpickler):
    classes: Classes

    def find_class(self, module: str, name: str) -> Any:
        if name == "_class_named" and module == __name__:
            return self.classes.__getitem__
        return super().find_class(module, name)


def dump_value(value: object, names: dict[type, str]) -> bytes:
    try:
        # The plain pickler is ten times as fast, and fails for all that it cannot refer to by name.
        if type(value) not in names:
            return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    except Exception:
        pass
    return _dump_with_names(value, names)


def _dump_with_names(value: object, names: dict[type, str]) -> bytes:
    buffer = io.BytesIO()
    pickler = _ValuePickler(buffer, pickle.HIGHEST_PROTOCOL)
    pickler.names = names
    try:
        pickler.dump(value)
    except Exception as cause:
        raise TypeError(f"a value of type {type(value).__qualname__} does not pickle: {cause}") from None
    return buffer.getvalue()


def dump_item(value: object, classes: Classes) -> bytes:
    """Pickles a value of the program's own, and adds those classes that workers cannot import."""
    with suppress(Exception):
        if b"__main__" not in (data := pickle.dumps(value, pickle.HIGHEST_PROTOCOL)):
            return data
    if type(value) not in classes.values():
        with suppress(Exception):
            CodePickler(io.BytesIO(), classes).dump(value)
    return _dump_with_names(value, {kind: name for name, kind in classes.items()})


def load_value(data: bytes, classes: Classes) -> Any:
    if not data.startswith(pickle.PROTO):
        return _cells.load(data)
    if b"_class_named" not in data:
        return pickle.loads(data)
    unpickler = _ValueUnpickler(io.BytesIO(data))
    unpickler.classes = classes
    return unpickler.load()
