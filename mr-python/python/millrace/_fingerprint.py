"""A digest of functions and of all that they use, by which a work folder tells whether a job has changed.

Their pickle will not do: it differs from run to run, and has only the names of imported functions.
"""

import hashlib
import sys
from types import CodeType, ModuleType
from typing import Any

from . import _modules
from ._pickling import CodePickler, is_importable, is_type_parameter

_BOOKKEEPING = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"}
_LAZY_ANNOTATIONS = {"__annotate_func__", "__annotations_cache__"}
"""From Python 3.14 on, a class has these in place of its annotations, and they lead to its line number."""


def fingerprint(thing: object, modules: set[str]) -> str:
    """Also fills `modules` with the names of those that the digest covers."""
    digest = hashlib.blake2b(sys.version.encode() + _digest(thing, modules, []), digest_size=16)
    for version in _modules.versions(modules):
        digest.update(hashlib.blake2b(version).digest())
    return digest.hexdigest()


def _digest(thing: object, modules: set[str], classes: list[type]) -> bytes:
    file = _DigestFile()
    _StablePickler(file, modules, classes).dump(thing)
    return file.digest.digest()


class _DigestFile:
    def __init__(self) -> None:
        self.digest = hashlib.blake2b()

    def write(self, data: bytes) -> None:
        self.digest.update(data)


class _StablePickler(CodePickler):
    """Pickles stand-ins for what differs between two runs, and notes the modules that it meets."""

    def __init__(self, file: _DigestFile, modules: set[str], classes: list[type]) -> None:
        super().__init__(file, {})
        self._modules = modules
        self._seen_classes = classes

    def persistent_id(self, thing: Any) -> object:
        kind = type(thing)
        if kind is str or kind is int:
            return None
        if isinstance(thing, set | frozenset):
            return kind, self._unordered(thing), getattr(thing, "__dict__", None)
        if is_type_parameter(thing):
            return kind.__name__, thing.__name__
        if kind is CodeType:
            return self._code(thing)
        if isinstance(thing, type) and not is_importable(thing) and thing.__module__ != "builtins":
            return self._class(thing)
        if isinstance(thing, ModuleType):
            self._modules.add(thing.__name__)
        elif callable(thing) and is_importable(thing):
            self._modules.add(thing.__module__)
        return None

    def _unordered(self, items: set[Any] | frozenset[Any]) -> list[bytes]:
        def stable(item: object) -> bytes:
            is_plain = type(item) in (str, int, bytes)
            return ascii(item).encode() if is_plain else _digest(item, self._modules, self._seen_classes[:])

        return sorted(map(stable, items))

    def _code(self, code: CodeType) -> object:
        """The file's name and line numbers are left out, so that an edit elsewhere changes nothing."""
        if imports := list(_modules.imports_of(code)):
            # A relative import refers to the package of the main module.
            self._modules.update(
                imports, [getattr(sys.modules["__main__"], "__package__", None) or "__main__"]
            )
        names = (code.co_name, code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars)
        arguments = (code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags)
        return code.co_code, code.co_consts, names, arguments, getattr(code, "co_exceptiontable", None)

    def _class(self, kind: type) -> object:
        if kind in self._seen_classes:
            return self._seen_classes.index(kind)
        self._seen_classes.append(kind)
        members = [pair for pair in vars(kind).items() if pair[0] not in _BOOKKEEPING | _LAZY_ANNOTATIONS]
        if sys.version_info >= (3, 14):
            import annotationlib

            members += annotationlib.get_annotations(kind, format=annotationlib.Format.FORWARDREF).items()
        slots = getattr(kind, "__slots__", ())
        return (
            kind.__qualname__,
            kind.__bases__,
            type(kind),
            [pair for pair in members if pair[0] not in slots],
        )
