"""One module per workload. To add one, give it a `WORKLOAD` and list it here."""

from . import pagerank, sort, tfidf, wiki_links, wordcount

_MODULES = (sort, wordcount, tfidf, pagerank, wiki_links)
WORKLOADS = {module.WORKLOAD.name: module.WORKLOAD for module in _MODULES}
