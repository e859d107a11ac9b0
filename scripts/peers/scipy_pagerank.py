"""PageRank over integers as products with a sparse matrix: `python scipy_pagerank.py OUTPUT EDGES`."""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

_ROUNDS = 10
_TOP = 100


def main() -> None:
    output, source = sys.argv[1:]
    names = ["source", "target"]
    edges = csv.read_csv(
        source,
        csv.ReadOptions(column_names=names),
        csv.ParseOptions(delimiter="\t"),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.int32())),
    )
    sources, targets = (edges[name].to_numpy() for name in names)
    span = int(max(sources.max(), targets.max())) + 1
    links = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(span, span))
    # A repeated link has been added up, and counts once.
    links.data[:] = 1
    degrees = np.diff(links.indptr)
    is_node = degrees > 0
    is_node[targets] = True
    nodes, dangling = np.flatnonzero(is_node), np.flatnonzero(is_node & (degrees == 0))

    ranks, divisors = np.full(span, 1 / len(nodes)), np.maximum(degrees, 1)
    for _ in range(_ROUNDS):
        base = (0.15 + 0.85 * ranks[dangling].sum()) / len(nodes)
        ranks = base + 0.85 * (links.T @ (ranks / divisors))

    least = np.sort(ranks[nodes])[-min(_TOP, len(nodes))]
    best = sorted((-float(ranks[node]), str(node)) for node in nodes[ranks[nodes] >= least])
    Path(output).write_text("".join(f"{node}\t{-rank}\n" for rank, node in best[:_TOP]))


if __name__ == "__main__":
    main()
