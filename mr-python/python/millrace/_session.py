"""The state that a chain and its results share, and the requests that they send."""

import hashlib
import itertools
import json
import os
import pickle
import re
import struct
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from . import _native, _pickling, _words
from ._connection import CLOSE_CURSOR, MAKE, READ, Connection
from ._errors import Error, warn
from ._fingerprint import fingerprint
from ._functions import LATE_IMPORTS, SECOND_LOOPS
from ._modules import is_current, source_version
from ._worker import Guest

_MOST_RERUNS = 10
_START_WORKER = "import sys; sys.path[:] = sys.argv[1:]; {}from millrace._worker import main; main()"
_AS_PYSPARK = "from millrace.pyspark._alias import install; install(); "
_FRAME = struct.Struct("<QQ")
"""The number of records and of bytes in each batch of the program's own data."""

Made = tuple[int, dict[str, Any]]
"""The number of a result, and the driver's answer."""


class Session:
    def __init__(
        self, options: Sequence[str], temp_dir: str | None, has_work_dir: bool, has_workers: bool
    ) -> None:
        self._classes: _pickling.Classes = {}
        self._guest = None if has_workers else Guest(self._classes)
        self.connection = Connection(options, temp_dir, self._guest)
        self._numbers = itertools.count()
        self.released: list[int] = []
        """The results that nothing refers to any more. The driver hears of them with the next request."""
        self._has_work_dir = has_work_dir
        self._folder = Path.cwd()
        self._cursors = itertools.count()
        self._closed_cursors: list[int] = []
        self._is_appending = False

    def make(self, request: dict[str, Any]) -> dict[str, Any]:
        while self._closed_cursors:
            self.connection.ask(CLOSE_CURSOR, self._closed_cursors.pop())
        if released := [self.released.pop() for _ in range(len(self.released))]:
            self.connection.ask(MAKE, {"release": released})
        answer: dict[str, Any] = json.loads(self.connection.ask(MAKE, request))
        return answer

    def run(self, kind: str, request: dict[str, Any], functions: dict[str, Any] | None = None) -> Made:
        """Makes a result.

        Workers count each module of the user's that the job's fingerprint has missed. If a reused job has
        such a module, and that has been edited since, the job runs again.
        """
        code = {} if functions is None else {"code": self._code(functions)}
        for _ in range(_MOST_RERUNS):
            number = next(self._numbers)
            if self._guest and functions:
                self._guest.jobs[number] = functions
            answer = self.make({kind: {"id": number, **request, **code}})
            versions = sorted(name for group, name, _ in answer["counters"] if group == LATE_IMPORTS)
            if all(map(is_current, versions)):
                break
            self.released.append(number)
            self.make({"depend_on": " ".join(source_version(old.partition(" ")[2]) for old in versions)})
        if any((group, name) == SECOND_LOOPS for group, name, _ in answer["counters"]):
            warn("a key's values can be read only once, so a second loop found none: keep list(values)")
        return number, answer

    def load_items(self, items: Iterable[object]) -> Made:
        """Stores the program's own values."""

        def fill(write: Callable[[int, bytes], None]) -> None:
            rest = iter(items)
            while (batch := _native.encode(rest, self.dumps))[0]:
                write(*batch)

        return self._load(fill)

    def load_table(self, stream: object) -> Made:
        return self._load(lambda write: list(_native.write_table(stream, write)))

    def _load(self, fill: Callable[[Callable[[int, bytes], None]], list[int] | None]) -> Made:
        """`fill` writes batches, and returns the schema if they are a table's."""
        digest = hashlib.blake2b(digest_size=16)
        place: dict[str, int] = {}

        def write(records: int, batch: bytes) -> None:
            file.write(_FRAME.pack(records, len(batch)) + batch)
            digest.update(batch if self._has_work_dir else b"")

        with self._appending(place) as file:
            schema = fill(write)
        data = {**place, "fingerprint": digest.hexdigest() + self.fingerprint(self._classes, set())}
        return self.run("load", {"data": data, "schema": schema})

    def read(self, result: int, decode: Callable[[bytes], list[Any]]) -> Iterator[Any]:
        """Yields the records that `decode` makes of each of a result's batches."""
        request = {"id": result, "cursor": next(self._cursors), "skip": 0}
        try:
            while batch := self.connection.ask(READ, request):
                records = decode(batch)
                request["skip"] += len(records)
                yield from records
        finally:
            self._closed_cursors.append(request["cursor"])

    def dumps(self, value: object) -> bytes:
        return _pickling.dump_item(value, self._classes)

    def loads(self, data: bytes) -> Any:
        return _pickling.load_value(data, self._classes)

    def path(self, path: _words.StrPath) -> str:
        """Returns the path as the driver must see it, which stays in the folder where the chain began."""
        text = os.fsdecode(path)
        is_url = re.match(r"[A-Za-z0-9]{2,}://", text) is not None
        return text if text == "-" or is_url or Path.cwd() == self._folder else str(Path(text).absolute())

    @contextmanager
    def _appending(self, place: dict[str, int]) -> Iterator[IO[bytes]]:
        """Opens the end of the file that the driver reads, and then puts what was written into `place`."""
        self.connection.check_open()
        if self._is_appending:
            raise Error("the chain cannot run a job while it takes in data: make a list of the items first")
        self._is_appending = True
        try:
            descriptor = self.connection.code_file.fileno()
            # The driver has moved the position, which it shares.
            offset = os.lseek(descriptor, 0, os.SEEK_END)
            with open(descriptor, "wb", closefd=False) as file:
                yield file
                place.update(offset=offset, len=file.tell() - offset)
        finally:
            self._is_appending = False

    def _code(self, functions: dict[str, Any]) -> dict[str, Any]:
        """Pickles a job's functions for its workers."""
        modules: set[str] = set()
        place: dict[str, int] = {}
        digest = self.fingerprint(functions, modules)
        header = [str(Path.cwd()), sys.argv, sorted(modules) if self._has_work_dir else None]
        with self._appending(place) as file:
            file.write(json.dumps(header).encode() + b"\n")
            try:
                has_random_state = _pickling.dump_code(functions, self._classes, file)
            except (pickle.PicklingError, TypeError, AttributeError) as cause:
                raise Error(
                    f"the functions use something that cannot be sent to a worker: {cause}"
                ) from cause
        if has_random_state:
            warn(
                "each task gets a copy of a random generator that the function uses, so its numbers repeat: "
                "seed one from each record, as in random.Random(key)"
            )
        # The user's modules import PySpark in a worker too.
        is_aliased = getattr(sys.modules.get("pyspark"), "__name__", "") == "millrace.pyspark"
        start = _START_WORKER.format(_AS_PYSPARK if is_aliased else "")
        search_path = [str(Path(entry).absolute()) for entry in sys.path]
        return {
            **place,
            "fingerprint": digest,
            "worker": [] if self._guest else _words.on_wire([sys.executable, "-c", start, *search_path]),
            "wants_task_number": any(
                hasattr(function, "_wants_task_number") for function in functions.values()
            ),
        }

    def fingerprint(self, thing: object, modules: set[str]) -> str:
        try:
            return fingerprint(thing, modules) if self._has_work_dir else ""
        except Exception as cause:
            warn(f"this job and later ones cannot be resumed: {cause!r}")
            return uuid.uuid4().hex

    def __reduce__(self) -> str:
        raise TypeError(
            "a function cannot use a chain or a result; give it dict(result), or use chain.lookup"
        )
