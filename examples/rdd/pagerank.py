"""PageRank that shares out the rank of nodes without links: `pagerank.py EDGES OUTPUT`."""

import sys
from collections.abc import Iterator
from functools import partial
from operator import add

from pyspark import SparkContext

DAMPING, ROUNDS = 0.85, 10
edges, output = sys.argv[1:]


def ends(line: str) -> list[tuple[str, str | None]]:
    """A target is a node too, even if it has no links."""
    source, target = line.split()
    return [(source, target), (target, None)]


def rank_of(base: float, node: tuple[list[str], float | None]) -> tuple[list[str], float]:
    targets, received = node
    return targets, base + DAMPING * (received or 0)


def shares(node: tuple[list[str], float]) -> Iterator[tuple[str, float]]:
    targets, rank = node
    return ((target, rank / len(targets)) for target in targets)


with SparkContext(appName="PageRank") as sc:
    lines = sc.textFile(edges).filter(lambda line: line.strip()[:1] not in "#")
    links = lines.flatMap(ends).groupByKey().mapValues(lambda some: sorted(set(filter(None, some)))).cache()
    count, partitions = links.count(), links.getNumPartitions()
    nodes = links.mapValues(lambda targets: (targets, 1 / count))
    for _ in range(ROUNDS):
        dangling = nodes.values().filter(lambda node: not node[0]).map(lambda node: node[1]).sum()
        received = nodes.values().flatMap(shares).reduceByKey(add, partitions)
        base = (1 - DAMPING + DAMPING * dangling) / count
        nodes = links.leftOuterJoin(received, partitions).mapValues(partial(rank_of, base))
    ranked = nodes.sortBy(lambda pair: (-pair[1][1], pair[0]))
    ranked.map(lambda pair: f"{pair[0]}\t{pair[1][1]}").saveAsTextFile(output)
