"""The RDD: its steps and actions, and here its storage and its files."""

import base64
import os
import uuid
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import cloudpickle

from .. import _output
from .._errors import Error
from ._actions import Actions
from ._keys import portable_hash
from ._plan import Flow, Node, followed_by, then
from ._refusals import refuse, refused
from ._stage import pack
from .storagelevel import StorageLevel

if TYPE_CHECKING:
    from .context import SparkContext

__all__ = ["RDD", "portable_hash"]

T = TypeVar("T", covariant=True)

PICKLES = "millrace-pickles-1"
"""Each line of a pickle file is this format and version, a space, and a pickled list in Base64."""
_LINES_AT_ONCE = 64
_CODECS = {"GzipCodec": ".gz", "BZip2Codec": ".bz2", "ZStandardCodec": ".zst"}


def _as_lines(_: int, records: Iterator[Any]) -> Iterator[bytes]:
    while some := list(islice(records, _LINES_AT_ONCE)):
        lines = [record if isinstance(record, bytes) else str(record).encode() for record in some]
        yield from [b"\n".join(lines)] if sum(map(len, lines)) < 1 << 16 else lines


def _as_pickles(_: int, records: Iterator[Any]) -> Iterator[bytes]:
    return (
        b"%b %b" % (PICKLES.encode(), base64.b64encode(data)) for data in pack(records, cloudpickle.dumps)
    )


def local_path(path: str | os.PathLike[str]) -> str:
    """Returns a path or a URL of Hadoop's as Millrace spells it."""
    scheme, colon, rest = os.fspath(path).partition(":/")
    if colon and scheme in ("hdfs", "dbfs", "gs", "abfs", "abfss", "wasb", "wasbs"):
        refuse(f"the file system of {path}")
    return {"file": "/" + rest.lstrip("/"), "s3a": f"s3:/{rest}", "s3n": f"s3:/{rest}"}.get(
        colon and scheme, os.fspath(path)
    )


class RDD(Actions[T]):
    """Records in partitions, computed when an action needs them. The methods are those of PySpark's RDD."""

    def __init__(self, context: "SparkContext", flow: Flow, is_keyed: bool, number: int) -> None:
        super().__init__(context, flow, is_keyed)
        self._number, self._unpersisted, self._level = number, flow, StorageLevel.NONE
        self._name: str | None = None
        self._checkpoint_file: str | None = None
        self._is_marked = self._is_marked_locally = False

    @property
    def context(self) -> "SparkContext":
        return self.ctx

    def id(self) -> int:
        return self._number

    def name(self) -> str | None:
        return self._name

    def setName(self, name: str) -> "RDD[T]":
        self._name = name
        return self

    def toDebugString(self) -> bytes:
        steps = " + ".join(f"{len(branch.steps)} fused steps" for branch in self._flow)
        return f"({self.getNumPartitions()}) {self!r}: {steps}".encode()

    @property
    def is_cached(self) -> bool:
        return self._level != StorageLevel.NONE

    def getStorageLevel(self) -> StorageLevel:
        return self._level

    def persist(self, storageLevel: StorageLevel = StorageLevel.MEMORY_ONLY) -> "RDD[T]":
        """Keeps the records on disk once they have been computed, whatever the level."""
        self._flow, self._level = self.ctx._runner.persisted(self._flow), storageLevel
        return self

    def cache(self) -> "RDD[T]":
        return self.persist()

    def unpersist(self, blocking: bool = False) -> "RDD[T]":
        self._flow, self._level = self._unpersisted, StorageLevel.NONE
        return self

    def localCheckpoint(self) -> None:
        self._flow = self._unpersisted = self.ctx._runner.persisted(self._flow)
        self._is_marked = self._is_marked_locally = True

    def checkpoint(self) -> None:
        """Once the records have been computed, they are also saved where `pickleFile` can read them."""
        if (folder := self.ctx.getCheckpointDir()) is None:
            raise Error("a checkpoint needs setCheckpointDir")
        if self.is_checkpointed:
            return
        self.localCheckpoint()
        self._is_marked_locally = False
        stored, path = self.ctx._rdd(self._flow), f"{folder}/{uuid.uuid4()}/rdd-{self._number}"

        def save() -> None:
            if self._checkpoint_file is None:
                stored.saveAsPickleFile(path)
                self._checkpoint_file = path

        self._flow = self._unpersisted = followed_by(self._flow, save)

    @property
    def is_checkpointed(self) -> bool:
        return self._is_marked and not self._is_marked_locally

    def isCheckpointed(self) -> bool:
        return self._is_marked and all(
            isinstance(branch.node, Node) and branch.node.content for branch in self._flow
        )

    def isLocallyCheckpointed(self) -> bool:
        return self._is_marked_locally

    def getCheckpointFile(self) -> str | None:
        return self._checkpoint_file

    def cleanShuffleDependencies(self, blocking: bool = False) -> None:
        """There is nothing to do, since a shuffle's files go as soon as nothing needs them."""

    def collectWithJobGroup(self, groupId: str, description: str, interruptOnCancel: bool = False) -> list[T]:
        return self.collect()

    def saveAsTextFile(self, path: str | os.PathLike[str], compressionCodecClass: str | None = None) -> None:
        codec = compressionCodecClass and compressionCodecClass.rpartition(".")[2]
        if codec and codec not in _CODECS:
            refuse(f"the codec {compressionCodecClass}")
        self._save(path, _as_lines, codec and _CODECS[codec])

    def saveAsPickleFile(self, path: str | os.PathLike[str], batchSize: int = 10) -> None:
        """Writes parts that `pickleFile` reads. Spark cannot read them."""
        self._save(path, _as_pickles, None)

    def _save(
        self,
        path: str | os.PathLike[str],
        step: Callable[[int, Iterator[Any]], Iterator[bytes]],
        suffix: str | None,
    ) -> None:
        runner = self.ctx._runner
        output = _output.words(
            runner.session.path(local_path(path)), True, {"part_suffix": suffix}, format="tsv"
        )
        try:
            runner.session.make({"check_output": output})
        except Error as error:
            raise Error(str(error).removesuffix(", or pass overwrite")) from None
        runner.write_lines(then(self._flow, step), output)

    barrier = refused("RDD.barrier")
    getResourceProfile = refused("RDD.getResourceProfile")
    withResources = refused("RDD.withResources")
    toDF = refused("RDD.toDF")
    saveAsHadoopDataset = refused("RDD.saveAsHadoopDataset")
    saveAsHadoopFile = refused("RDD.saveAsHadoopFile")
    saveAsNewAPIHadoopDataset = refused("RDD.saveAsNewAPIHadoopDataset")
    saveAsNewAPIHadoopFile = refused("RDD.saveAsNewAPIHadoopFile")
    saveAsSequenceFile = refused("RDD.saveAsSequenceFile")

    def __repr__(self) -> str:
        return f"{self._name + ' ' if self._name else ''}RDD[{self._number}]"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a function cannot use an RDD: collect it into a broadcast variable, or join with it")
