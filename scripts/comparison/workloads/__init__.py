"""One module per workload. To add one, give it a `WORKLOAD` and list it here."""

from . import sort, tfidf, wordcount

WORKLOADS = {workload.name: workload for workload in (sort.WORKLOAD, wordcount.WORKLOAD, tfidf.WORKLOAD)}
