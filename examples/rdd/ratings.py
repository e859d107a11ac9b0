"""Each title's average rating, which is 0 without any: `ratings.py RATINGS TITLES OUTPUT`."""

import sys

from pyspark import SparkContext

ratings, titles, output = sys.argv[1:]


def rating(line: str) -> tuple[int, tuple[float, int]]:
    _, title, stars, *_ = line.split("|")
    return int(title), (float(stars), 1)


def title(line: str) -> tuple[int, str]:
    number, name, *_ = line.split("|")
    return int(number), name


def average(pair: tuple[int, tuple[str, tuple[float, int] | None]]) -> str:
    number, (name, rated) = pair
    total, count = rated or (0, 0)
    return f"{number}\t{name}\t{total / count if count else 0}\t{count}"


with SparkContext(appName="Average ratings") as sc:
    totals = sc.textFile(ratings).map(rating).reduceByKey(lambda a, b: (a[0] + b[0], a[1] + b[1]))
    sc.textFile(titles).map(title).leftOuterJoin(totals).sortByKey().map(average).saveAsTextFile(output)
