#!/usr/bin/env python3
"""Word count for Hadoop Streaming or `mr pipe`: `word_count.py map`, then `word_count.py reduce`."""

import sys
from itertools import groupby


def map_lines() -> None:
    for line in sys.stdin:
        for word in line.split():
            print(word, 1, sep="\t")


def reduce_lines() -> None:
    rows = (line.rstrip("\n").split("\t") for line in sys.stdin)
    for word, group in groupby(rows, key=lambda row: row[0]):
        print(word, sum(int(count) for _, count in group), sep="\t")


{"map": map_lines, "reduce": reduce_lines}[sys.argv[1]]()
