"""Runs programs that were written for PySpark's RDDs, without Java.

Import from `millrace.pyspark`, or leave a script as it is and run `python -m millrace.pyspark script.py`.
"""

from ._refusals import refuse_others
from .accumulators import Accumulator, AccumulatorParam
from .broadcast import Broadcast
from .conf import SparkConf
from .context import SparkContext
from .files import SparkFiles
from .rdd import RDD
from .sql import Row, SparkSession
from .storagelevel import StorageLevel
from .taskcontext import TaskContext

__all__ = [
    "RDD",
    "Accumulator",
    "AccumulatorParam",
    "Broadcast",
    "Row",
    "SparkConf",
    "SparkContext",
    "SparkFiles",
    "SparkSession",
    "StorageLevel",
    "TaskContext",
]
__version__ = SparkContext.version

__getattr__ = refuse_others(
    "pyspark",
    "SQLContext",
    "HiveContext",
    "BarrierTaskContext",
    "RDDBarrier",
    "Profiler",
    "BasicProfiler",
    "InheritableThread",
    "MarshalSerializer",
    "CPickleSerializer",
    "PickleSerializer",
    "StatusTracker",
)
