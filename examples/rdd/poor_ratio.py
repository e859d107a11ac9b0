"""The share of each type's devices whose mean score is at most 50: `poor_ratio.py DEVICES OUTPUT`."""

import sys

from pyspark import SparkContext

devices, output = sys.argv[1:]


def score(line: str) -> tuple[tuple[str, str], tuple[float, int]]:
    device, kind, value = line.split(",")
    return (device, kind), (float(value), 1)


def add_both(a: tuple[float, int], b: tuple[float, int]) -> tuple[float, int]:
    return a[0] + b[0], a[1] + b[1]


def verdict(pair: tuple[tuple[str, str], tuple[float, int]]) -> tuple[str, tuple[float, int]]:
    (_, kind), (total, count) = pair
    return kind, (int(total <= 50 * count), 1)


def ratio(pair: tuple[str, tuple[float, int]]) -> str:
    kind, (poor, count) = pair
    return f"{kind}\t{poor / count}\t{poor}\t{count}"


with SparkContext(appName="Poor ratio") as sc:
    scores = sc.textFile(devices).filter(lambda line: line != "id,type,score").map(score)
    counts = scores.reduceByKey(add_both).map(verdict).reduceByKey(add_both)
    counts.sortByKey().map(ratio).saveAsTextFile(output)
