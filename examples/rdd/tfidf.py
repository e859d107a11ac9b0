"""The terms most like one term, by the cosine of their TF-IDF scores: `tfidf.py DOCUMENTS TERM OUTPUT`."""

import math
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from operator import add

from pyspark import SparkContext

documents, query, output = sys.argv[1:]


def frequencies(document: tuple[str, list[str]]) -> Iterator[tuple[str, tuple[str, float]]]:
    name, words = document
    return ((term, (name, count / len(words))) for term, count in Counter(words).items())


def unit_vector(found: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Returns a term's score in each document, scaled to length 1, unless all documents have the term."""
    shares = dict(found)
    idf = math.log10(total / len(shares))
    length = math.hypot(*(share * idf for share in shares.values()))
    return {name: share * idf / length for name, share in shares.items()} if length else {}


with SparkContext(appName="Similar terms") as sc:
    lines = sc.textFile(documents).map(str.split).filter(bool)
    texts = lines.map(lambda words: (words[0], words[1:])).reduceByKey(add).cache()
    total = texts.count()
    vectors = texts.flatMap(frequencies).groupByKey().mapValues(unit_vector).cache()
    asked = sc.broadcast(vectors.filter(lambda pair: pair[0] == query).collectAsMap().get(query, {}))
    cosines = vectors.mapValues(
        lambda vector: sum(score * asked.value.get(name, 0) for name, score in vector.items())
    )
    similar = cosines.filter(lambda pair: pair[0] != query and pair[1] > 0)
    ranked = similar.sortBy(lambda pair: (-pair[1], pair[0]))
    ranked.map(lambda pair: f"{query}\t{pair[0]}\t{pair[1]}").saveAsTextFile(output)
