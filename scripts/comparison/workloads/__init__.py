"""One module per workload. To add one, give it a `WORKLOAD` and list it here."""

from ..workload import Workload
from . import lsh, pagerank, pipe, poor_ratio, ratings, search, sort, sort_keys, tfidf, wiki_links, wordcount

_MODULES = (sort, wordcount, tfidf, pagerank, wiki_links, poor_ratio, ratings, lsh, search, pipe, sort_keys)
WORKLOADS: dict[str, Workload] = {module.WORKLOAD.name: module.WORKLOAD for module in _MODULES}
