"""One module per workload. To add one, give it a `WORKLOAD` and list it here."""

from ..workload import Workload
from . import (
    beyond_memory,
    duplicates,
    lsh,
    lsh_cache,
    packed_sort,
    pagerank,
    pipe,
    poor_ratio,
    python_wordcount,
    ratings,
    rdds,
    rerun,
    search,
    sort,
    sort_keys,
    tables,
    tfidf,
    tpch,
    unfriendly,
    wiki_links,
    wordcount,
)

_CORE = [module.WORKLOAD for module in (sort, wordcount, tfidf, pagerank, poor_ratio)]
_HEADLINE = [*_CORE, wiki_links.WORKLOAD]
_OTHERS = [module.WORKLOAD for module in (ratings, lsh, lsh_cache, search, pipe, sort_keys)]
_MAIN = [*_HEADLINE, pagerank.TEXT_WORKLOAD, *_OTHERS]

HEADLINE = [workload.name for workload in _HEADLINE]
GROUPS: dict[str, list[Workload]] = {
    "core": _CORE,
    "headline": _HEADLINE,
    "main": _MAIN,
    "unfriendly": unfriendly.WORKLOADS,
    "packed": packed_sort.WORKLOADS,
    "tables": tables.WORKLOADS,
    "tpch": tpch.WORKLOADS,
    "duplicates": duplicates.WORKLOADS,
    "rdds": rdds.WORKLOADS,
    "all": [
        *_MAIN,
        *tables.WORKLOADS,
        *tpch.WORKLOADS,
        *duplicates.WORKLOADS,
        python_wordcount.WORKLOAD,
        *rdds.WORKLOADS,
        rerun.WORKLOAD,
        *packed_sort.WORKLOADS,
        *unfriendly.WORKLOADS,
    ],
}
WORKLOADS = {
    workload.name: workload for workload in (*GROUPS["all"], beyond_memory.WORKLOAD, tables.SHELL_WORKLOAD)
}
