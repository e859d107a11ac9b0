"""Prints what seeded chains of steps give: `random_chains.py FIRST LAST`. It runs under PySpark and ours.

Records are pairs of a key and an integer. A result is sorted unless Spark promises its order.
"""

import operator
import random
import sys
from collections import namedtuple
from datetime import date

from pyspark import SparkContext

Point = namedtuple("Point", "x y")
KEYS = [
    lambda n: n,
    lambda n: f"é{n}",
    lambda n: (n % 3, str(n)),
    lambda n: n / 4,
    lambda n: n * 10**30,
    lambda n: Point(n % 2, n),
    lambda n: date(2020, 1, 1 + n % 28),
    lambda n: frozenset({n % 3, 10 + n % 4}),
]


def plain(thing):
    if isinstance(thing, frozenset):
        return sorted(thing)
    return [type(thing).__name__, *map(plain, thing)] if isinstance(thing, tuple | list) else thing


def total(pair):
    return sum(sum(side) if hasattr(side, "__iter__") else side or 0 for side in pair)


def by_all(pair):
    return pair[1], repr(plain(pair[0]))


def numbered(index, pairs):
    return ((key, value + index) for key, value in pairs)


def steps(other, count, n):
    """Each step has what it needs and what it leaves: "placed" records, "ordered" ones, or "any"."""
    return {
        "map": ("any", None, lambda rdd: rdd.map(lambda pair: (pair[0], pair[1] * n))),
        "filter": ("any", None, lambda rdd: rdd.filter(lambda pair: pair[1] % 3 != n % 3)),
        "flatMap": ("any", None, lambda rdd: rdd.flatMap(lambda pair: [pair] * (pair[1] % 3))),
        "flatMapValues": ("any", None, lambda rdd: rdd.flatMapValues(lambda value: range(value % 3))),
        "cache": ("any", None, lambda rdd: rdd.mapValues(abs).cache()),
        "union": ("placed", None, lambda rdd: rdd.union(other)),
        "withIndex": ("placed", None, lambda rdd: rdd.mapPartitionsWithIndex(numbered)),
        "uniqueId": ("placed", None, lambda rdd: rdd.keys().zipWithUniqueId()),
        "zipWithIndex": ("ordered", None, lambda rdd: rdd.keys().zipWithIndex()),
        "zip": ("placed", None, lambda rdd: rdd.keys().zip(rdd.values())),
        "coalesce": ("any", "any", lambda rdd: rdd.coalesce(count)),
        "repartition": ("any", "any", lambda rdd: rdd.repartition(count)),
        "partitionBy": ("any", "any", lambda rdd: rdd.partitionBy(count)),
        "sortBy": ("any", "ordered", lambda rdd: rdd.sortBy(by_all, n % 2 == 0, count)),
        "distinct": ("any", "any", lambda rdd: rdd.distinct()),
        "add": ("any", "any", lambda rdd: rdd.reduceByKey(operator.add)),
        "max": ("any", "any", lambda rdd: rdd.reduceByKey(max, count)),
        "xor": ("any", "any", lambda rdd: rdd.reduceByKey(lambda a, b: a ^ b)),
        "lists": (
            "any",
            "any",
            lambda rdd: rdd.mapValues(lambda v: [v]).reduceByKey(operator.add).mapValues(sum),
        ),
        "fold": ("any", "any", lambda rdd: rdd.foldByKey(0, operator.or_)),
        "aggregate": (
            "any",
            "any",
            lambda rdd: rdd.aggregateByKey(set(), lambda s, v: s | {v}, operator.or_).mapValues(len),
        ),
        "groupByKey": ("any", "any", lambda rdd: rdd.groupByKey().mapValues(lambda v: len(v) + sum(v))),
        "cogroup": ("any", "any", lambda rdd: rdd.cogroup(other).mapValues(total)),
        "join": ("any", "any", lambda rdd: rdd.join(other).mapValues(total)),
        "left": ("any", "any", lambda rdd: rdd.leftOuterJoin(other, count).mapValues(total)),
        "right": ("any", "any", lambda rdd: rdd.rightOuterJoin(other).mapValues(total)),
        "full": ("any", "any", lambda rdd: rdd.fullOuterJoin(other).mapValues(total)),
        "subtract": ("any", "any", lambda rdd: rdd.subtract(other)),
        "subtractByKey": ("any", "any", lambda rdd: rdd.subtractByKey(other)),
        "intersection": ("any", "any", lambda rdd: rdd.intersection(other)),
        "cartesian": (
            "any",
            "any",
            lambda rdd: rdd.coalesce(2).cartesian(other).map(lambda two: (two[0][0], two[1][1])),
        ),
    }


ACTIONS = {
    "count": ("any", lambda rdd: rdd.count()),
    "sum": ("any", lambda rdd: rdd.values().sum()),
    "countByKey": ("any", lambda rdd: sorted(map(repr, map(plain, rdd.countByKey().items())))),
    "top": ("any", lambda rdd: rdd.top(3, by_all)),
    "takeOrdered": ("any", lambda rdd: rdd.takeOrdered(4, by_all)),
    "aggregate": ("any", lambda rdd: rdd.aggregate(0, lambda a, pair: a + pair[1], operator.add)),
    "histogram": ("any", lambda rdd: rdd.values().histogram([-5, 0, 5, 50])),
    "isEmpty": ("any", lambda rdd: rdd.isEmpty()),
    "take": ("ordered", lambda rdd: rdd.take(5)),
    "iterator": ("ordered", lambda rdd: list(rdd.toLocalIterator())),
    "glom": ("placed", lambda rdd: rdd.glom().collect()),
}
RANKS = ["any", "ordered", "placed"]


def run(sc, seed):
    chance = random.Random(seed)
    key = chance.choice(KEYS)

    def source():
        size = chance.choice([0, 1, 9, 40, 40])
        pairs = [(key(chance.randrange(12)), chance.randrange(-3, 9)) for _ in range(size)]
        return sc.parallelize(pairs, chance.randint(1, 3))

    def choose(options):
        return chance.choice(
            [name for name in options if RANKS.index(options[name][0]) <= RANKS.index(order)]
        )

    rdd, order, names = source(), "placed", []
    for _ in range(chance.randint(1, 4)):
        options = steps(source(), chance.randint(1, 3), chance.randrange(6))
        names.append(choose(options))
        _, leaves, step = options[names[-1]]
        rdd, order = step(rdd), leaves or order
    records, action = [repr(plain(record)) for record in rdd.collect()], choose(ACTIONS)
    print(seed, names, sorted(records) if order == "any" else records)
    print(seed, action, plain(ACTIONS[action][1](rdd)))


with SparkContext("local[2]") as context:
    for number in range(int(sys.argv[1]), int(sys.argv[2])):
        run(context, number)
