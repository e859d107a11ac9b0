"""The Python half of a worker, which loads a job's functions. The extension calls them."""

import copy
import json
import os
import reprlib
import sys
import traceback
from importlib import invalidate_caches, machinery
from pathlib import Path
from types import CodeType
from typing import Any, ClassVar

from . import _arrow, _cells, _native, _pickling
from ._functions import LATE_IMPORTS, PICKLED, SECOND_LOOPS, Mapper, Reducer, count, task
from ._modules import is_current, is_installed, source_version


def main() -> None:
    # The socket arrives as standard input. What a function prints must not mix with the result.
    socket = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    task.is_in_worker = True
    sys.path_hooks.insert(0, _find_fresh)
    sys.path_importer_cache.clear()
    _native.work(socket, _Host(), False)


class _FreshLoader(machinery.SourceFileLoader):
    """Compiles the user's modules anew, since cached bytecode misses an edit within the same second."""

    versions: ClassVar[dict[str, str]] = {}

    def get_code(self, fullname: str) -> CodeType:
        self.versions[fullname] = source_version(str(Path(self.path).absolute()))
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)

    @classmethod
    def forget_if_edited(cls) -> None:
        """Has all of the user's modules imported again if one has changed, as it may in a notebook."""
        if not all(map(is_current, cls.versions.values())):
            for name in cls.versions:
                sys.modules.pop(name, None)
            cls.versions.clear()
        invalidate_caches()


def _find_fresh(entry: str) -> machinery.FileFinder:
    folder = Path(entry).absolute()
    if is_installed(folder) or not folder.is_dir():
        raise ImportError("not a folder of the user's")
    return machinery.FileFinder(
        entry,
        (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
        (_FreshLoader, machinery.SOURCE_SUFFIXES),
        (machinery.SourcelessFileLoader, machinery.BYTECODE_SUFFIXES),
    )


def _nothing() -> None:
    return None


class _Host:
    """The methods that the extension calls."""

    dump_cell = staticmethod(_cells.dump)

    def __init__(self) -> None:
        self._code_file = ""
        self._functions: dict[str, Any] = {}
        self._classes: _pickling.Classes = {}
        self._class_names: dict[type, str] = {}
        self._subject = ""
        self._watched: list[str] | None = None
        """The modules that the job's fingerprint covers, if it has one."""

    def begin(
        self, code_file: str, name: str, path: str | None, number: int | None, takes_batches: bool
    ) -> tuple[Any, ...]:
        """Returns a task's start, its function, its finish, and the job's combiner."""
        task.counts, task.input_path, task.number, task.folder = {}, path, number, Path(code_file).parent
        task.dumps, task.loads = self.dumps, self.loads
        if code_file != self._code_file:
            self._load(code_file)
            self._class_names = {kind: name for name, kind in self._classes.items()}
            self._code_file = code_file
        function = self._functions[name]
        calls: tuple[Any, ...] = (_nothing, function, _nothing)
        if isinstance(function, Mapper | Reducer):
            own = copy.deepcopy(function)
            calls = (own.start, own.map if isinstance(own, Mapper) else own.reduce, own.finish)
        return *(map(_arrow.on_batches, calls) if takes_batches else calls), self._functions.get("combine")

    def _load(self, code_file: str) -> None:
        _FreshLoader.forget_if_edited()
        with Path(code_file).open("rb") as file:
            folder, sys.argv, self._watched = json.loads(file.readline())
            os.chdir(folder)
            self._functions, self._classes = _pickling.load_code(file)

    def set_input_path(self, path: bytes) -> None:
        task.input_path = os.fsdecode(path)

    def end(self) -> str:
        sys.stderr.flush()
        task.input_path = None
        for name, version in _FreshLoader.versions.items():
            if self._watched is not None and name.partition(".")[0] not in self._watched:
                task.counts[LATE_IMPORTS, version] = 1
        return json.dumps([(*counter, amount) for counter, amount in task.counts.items()])

    def note_second_loop(self) -> None:
        count(SECOND_LOOPS[1], group=SECOND_LOOPS[0])

    def dumps(self, value: object) -> bytes:
        count(PICKLED[1], group=PICKLED[0])
        return _pickling.dump_value(value, self._class_names)

    def loads(self, data: bytes) -> Any:
        return _pickling.load_value(data, self._classes)

    def blame(self, what: str, culprit: object) -> None:
        shortener = reprlib.Repr()
        shortener.maxstring = shortener.maxother = 100
        self._subject = f"{what} {shortener.repr(culprit)}: "

    def describe(self, error: BaseException) -> str:
        """Returns the message for a failed task: one line, and then the traceback."""
        sys.stderr.flush()
        summary = f"{self._subject}{type(error).__name__}: {error}".partition("\n")[0]
        text = (
            f"{summary}\n\n{''.join(traceback.format_exception(error))}" if error.__traceback__ else summary
        )
        return text.rstrip().encode(errors="backslashreplace").decode()


class Guest(_Host):
    """Runs tasks in the program's own process, with the very functions that it gave, for a debugger."""

    def __init__(self, classes: _pickling.Classes) -> None:
        super().__init__()
        self._classes = classes
        self._failure: BaseException | None = None
        self.is_running = False
        self.jobs: dict[int, dict[str, Any]] = {}
        """The functions of each job, by the number of its result."""

    def run(self, sockets: list[int]) -> None:
        self.is_running, self._subject = True, ""
        try:
            for socket in sockets:
                _native.work(socket, self, True)
        finally:
            self.is_running = False

    def take_failure(self) -> BaseException | None:
        failure, self._failure = self._failure, None
        return failure

    def _load(self, code_file: str) -> None:
        self._functions = self.jobs[int(code_file.rpartition("-")[2])]

    def describe(self, error: BaseException) -> str:
        self._failure = error
        return super().describe(error).partition("\n")[0]
