"""The context, which is one chain, and its sources."""

import atexit
import base64
import bz2
import getpass
import gzip
import itertools
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, ClassVar, NoReturn, TypeVar

from .._errors import Error
from .._functions import input_path
from ._plan import Branch, Flow, Runner, Text, settled
from ._refusals import refuse, refused
from .accumulators import Accumulator, AccumulatorParam, AddingAccumulatorParam
from .broadcast import Broadcast
from .conf import SparkConf, chain_options, environment_of
from .files import SparkFiles
from .rdd import PICKLES, RDD, local_path

T = TypeVar("T")
U = TypeVar("U")
_Range = range
_LONGEST_UNIT = 1024


def _slices(records: Sequence[T], count: int) -> list[Sequence[T]]:
    """Cuts where Spark does: a range evenly, and a list between units of up to so many records."""
    unit = 1 if isinstance(records, range) else max(1, min(len(records) // count, _LONGEST_UNIT))
    units = -(-len(records) // unit)
    return [records[at * units // count * unit : (at + 1) * units // count * unit] for at in range(count)]


def _paths(name: str | os.PathLike[str]) -> list[str]:
    """Commas part several paths, and within braces they part alternatives."""
    text = os.fspath(name)
    before, brace, rest = text.partition("{")
    if brace and "}" in rest and not Path(text).exists():
        *earlier, start = before.split(",")
        choices, _, after = rest.partition("}")
        end, *later = after.split(",", 1) if "{" not in after.partition(",")[0] else [after]
        return [
            path
            for one in (*earlier, *(start + choice + end for choice in choices.split(",")), *later)
            for path in _paths(one)
        ]
    return [local_path(path) for path in ([text] if Path(text).exists() else text.split(","))]


def import_paths(files: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Where Python must look to find these modules and archives."""
    paths = (Path(local_path(file)).absolute() for file in files if file)
    return [str(path.parent if path.suffix == ".py" else path) for path in paths]


def _whole_file(path: str) -> Iterator[tuple[str, bytes]]:
    name = input_path() or path
    yield name if "://" in name else f"file:{Path(name).absolute()}", Path(path).read_bytes()


def _unpickled(line: str) -> Any:
    version, _, data = line.partition(" ")
    if version != PICKLES:
        raise ValueError("pickleFile reads only what saveAsPickleFile of millrace.pyspark has written")
    return pickle.loads(base64.b64decode(data))


class SparkContext:
    """`local[N]` sets the threads. The settings `spark.millrace.…` are the arguments of `millrace.Chain`."""

    version = "4.0.0"
    """The version of PySpark whose RDDs this package follows."""
    _active_spark_context: ClassVar["SparkContext | None"] = None

    def __init__(
        self,
        master: str | None = None,
        appName: str | None = None,
        sparkHome: str | None = None,
        pyFiles: Iterable[str] | None = None,
        environment: dict[str, str] | None = None,
        batchSize: int = 0,
        serializer: object = None,
        conf: SparkConf | None = None,
    ) -> None:
        if SparkContext._active_spark_context:
            raise ValueError("only one SparkContext can run at a time: stop the other, or call getOrCreate")
        if serializer is not None:
            refuse("a serializer")
        given = {"spark.master": master, "spark.app.name": appName, "spark.home": sparkHome}
        self._conf = (
            SparkConf()
            .setAll(conf.getAll() if conf else ())
            .setAll(item for item in given.items() if item[1])
        )
        self._conf.setIfMissing("spark.master", "local[*]").setIfMissing(
            "spark.app.name", Path(sys.argv[0]).name
        )
        self._conf.setExecutorEnv(pairs=(environment or {}).items())
        self.master, self.appName = self._conf.get("spark.master"), self._conf.get("spark.app.name")
        self.startTime = int(time.time() * 1000)
        self.applicationId, self.uiWebUrl = f"local-{self.startTime}", None
        self.pythonVer = f"{sys.version_info.major}.{sys.version_info.minor}"
        options, self.defaultParallelism = chain_options(self._conf)
        self.defaultMinPartitions = min(self.defaultParallelism, 2)
        self._runner = Runner(options, environment_of(self._conf))
        self._numbers = itertools.count()
        self._checkpoint_dir: str | None = None
        self._properties: dict[str, str] = {}
        SparkContext._active_spark_context = self
        atexit.register(self.stop)
        for path in filter(None, (self._conf.get("spark.files") or "").split(",")):
            self.addFile(path)
        for path in filter(
            None, [*(pyFiles or ()), *(self._conf.get("spark.submit.pyFiles") or "").split(",")]
        ):
            self.addPyFile(path)

    @classmethod
    def getOrCreate(cls, conf: SparkConf | None = None) -> "SparkContext":
        return cls._active_spark_context or cls(conf=conf)

    def stop(self) -> None:
        """Ends the chain, and writes its report and its statistics."""
        if SparkContext._active_spark_context is self:
            SparkContext._active_spark_context = None
            SparkFiles._paths.clear()
            atexit.unregister(self.stop)
            self._runner.chain.close()

    def __enter__(self) -> "SparkContext":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._runner.chain.__exit__(kind, error, traceback)
        self.stop()

    def getConf(self) -> SparkConf:
        return SparkConf(False).setAll(self._conf.getAll())

    def _rdd(self, flow: Flow, is_keyed: bool = False) -> RDD[Any]:
        return RDD(self, flow, is_keyed, next(self._numbers))

    def parallelize(self, c: Iterable[T], numSlices: int | None = None) -> RDD[T]:
        count = self.defaultParallelism if numSlices is None else int(numSlices)
        if count < 1:
            raise ValueError(f"the number of slices must be at least 1, not {numSlices}")
        return self._rdd(
            self._runner.of_slices(_slices(c if isinstance(c, _Range | list) else list(c), count))
        )

    def range(
        self, start: int, end: int | None = None, step: int = 1, numSlices: int | None = None
    ) -> RDD[int]:
        return self.parallelize(
            _Range(0, start, step) if end is None else _Range(start, end, step), numSlices
        )

    def emptyRDD(self) -> RDD[Any]:
        return self._rdd(self._runner.of_slices([]))

    def union(self, rdds: Iterable[RDD[T]]) -> RDD[T]:
        flow = tuple(branch for rdd in rdds for branch in settled(rdd._flow))
        return self._rdd(flow) if flow else self.emptyRDD()

    def textFile(
        self, name: str | os.PathLike[str], minPartitions: int | None = None, use_unicode: bool = True
    ) -> RDD[Any]:
        lines = self._rdd(
            (Branch(Text(self._runner, _paths(name), minPartitions or self.defaultMinPartitions)),)
        )
        return lines if use_unicode else lines.map(str.encode)

    def binaryFiles(
        self, path: str | os.PathLike[str], minPartitions: int | None = None
    ) -> RDD[tuple[str, bytes]]:
        chain = self._runner.chain
        return self._rdd(
            self._runner.of_pairs(
                lambda: chain.job(chain.files(_paths(path)), _whole_file),
                minPartitions or self.defaultParallelism,
            )
        )

    def wholeTextFiles(
        self, path: str | os.PathLike[str], minPartitions: int | None = None, use_unicode: bool = True
    ) -> RDD[tuple[str, Any]]:
        return self.binaryFiles(path, minPartitions).mapValues(
            lambda data: _text_of(data) if use_unicode else data
        )

    def pickleFile(self, name: str | os.PathLike[str], minPartitions: int | None = None) -> RDD[Any]:
        return self.textFile(name, minPartitions).flatMap(_unpickled)

    def runJob(
        self,
        rdd: RDD[T],
        partitionFunc: Callable[[Iterator[T]], Iterable[U]],
        partitions: Iterable[int] | None = None,
        allowLocal: bool = False,
    ) -> list[U]:
        ranges = [None] if partitions is None else [_Range(at, at + 1) for at in partitions]
        return [
            result
            for wanted in ranges
            for result in rdd._records("runJob", lambda _, records: partitionFunc(records), wanted)
        ]

    def broadcast(self, value: T) -> Broadcast[T]:
        return Broadcast(value)

    def accumulator(self, value: T, accum_param: AccumulatorParam[T] | None = None) -> Accumulator[T]:
        if accum_param is None and not isinstance(value, int | float | complex):
            raise TypeError(f"an accumulator of {type(value).__name__} needs an AccumulatorParam")
        known = self._runner.accumulators
        known.append(Accumulator(len(known), value, accum_param or AddingAccumulatorParam(type(value)())))
        return known[-1]

    def addFile(self, path: str | os.PathLike[str], recursive: bool = False) -> None:
        file = Path(local_path(path)).absolute()
        if not file.exists() or (file.is_dir() and not recursive):
            raise Error(f"{path} is no local file; a folder needs recursive=True")
        SparkFiles._paths[file.name] = str(file)
        self._runner.chain.depends_on(
            *filter(Path.is_file, sorted(file.rglob("*")) if file.is_dir() else [file])
        )

    def addPyFile(self, path: str | os.PathLike[str]) -> None:
        self.addFile(path)
        sys.path[1:1] = import_paths([path])

    @property
    def listFiles(self) -> list[str]:
        return [f"file:{path}" for path in SparkFiles._paths.values()]

    def setCheckpointDir(self, dirName: str) -> None:
        self._checkpoint_dir = dirName

    def getCheckpointDir(self) -> str | None:
        return self._checkpoint_dir

    def setLogLevel(self, logLevel: str) -> None:
        """There is no log to quieten."""

    def setLocalProperty(self, key: str, value: str) -> None:
        self._properties[key] = value

    def getLocalProperty(self, key: str) -> str | None:
        return self._properties.get(key)

    def setJobDescription(self, value: str) -> None:
        self.setLocalProperty("spark.job.description", value)

    def setJobGroup(self, groupId: str, description: str, interruptOnCancel: bool = False) -> None:
        self._properties |= {"spark.jobGroup.id": groupId, "spark.job.description": description}

    def sparkUser(self) -> str:
        return getpass.getuser()

    addArchive = refused("SparkContext.addArchive")
    binaryRecords = refused("SparkContext.binaryRecords")
    cancelAllJobs = refused("SparkContext.cancelAllJobs")
    cancelJobGroup = refused("SparkContext.cancelJobGroup")
    hadoopFile = refused("SparkContext.hadoopFile")
    hadoopRDD = refused("SparkContext.hadoopRDD")
    newAPIHadoopFile = refused("SparkContext.newAPIHadoopFile")
    newAPIHadoopRDD = refused("SparkContext.newAPIHadoopRDD")
    sequenceFile = refused("SparkContext.sequenceFile")
    statusTracker = refused("SparkContext.statusTracker")
    _jvm = _jsc = _gateway = property(refused("the JVM behind a SparkContext"))

    def __repr__(self) -> str:
        return f"<SparkContext master={self.master} appName={self.appName}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a function cannot use the SparkContext")


def _text_of(data: bytes) -> str:
    """Unpacks what Hadoop would, and replaces bytes that are not UTF-8, as Spark does."""
    if data.startswith(b"\x1f\x8b"):
        data = gzip.decompress(data)
    elif data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        data = bz2.decompress(data)
    return data.decode(errors="replace")
