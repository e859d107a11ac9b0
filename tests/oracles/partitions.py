"""Checks that a peer reads the folder `out` as the rows of `in.csv`: `partitions.py duckdb|pyarrow|spark`."""

import csv
import os
import sys
from pathlib import Path


def with_duckdb():
    import duckdb

    return duckdb.execute("select n, k from read_parquet('out/*/*.parquet')").fetchall()


def with_pyarrow():
    import pyarrow.dataset

    table = pyarrow.dataset.dataset("out", partitioning="hive").to_table()
    return list(zip(table["n"].to_pylist(), table["k"].to_pylist(), strict=True))


def with_spark():
    from pyspark.sql import SparkSession

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
    builder = builder.config("spark.sql.sources.parallelPartitionDiscovery.threshold", "100000")
    spark = builder.config("spark.local.dir", os.environ["TMPDIR"]).getOrCreate()
    return [tuple(row) for row in spark.read.parquet("out").select("n", "k").collect()]


with Path("in.csv").open(newline="", encoding="utf-8") as file:
    expected = [(int(row["n"]), row["k"] or None) for row in csv.DictReader(file)]
found = sorted({"duckdb": with_duckdb, "pyarrow": with_pyarrow, "spark": with_spark}[sys.argv[1]]())
assert found == expected, next(pair for pair in zip(found, expected, strict=True) if pair[0] != pair[1])
