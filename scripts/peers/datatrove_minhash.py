"""datatrove's four MinHash steps: `python datatrove_minhash.py OUTPUT CORES JSONL_FOLDER [filter]`."""

import sys
import tempfile
from pathlib import Path

from datatrove.executor import LocalPipelineExecutor
from datatrove.pipeline.dedup.minhash import (
    MinhashConfig,
    MinhashDedupBuckets,
    MinhashDedupCluster,
    MinhashDedupFilter,
    MinhashDedupSignature,
)
from datatrove.pipeline.filters import LambdaFilter
from datatrove.pipeline.readers import JsonlReader
from datatrove.pipeline.writers import JsonlWriter
from datatrove.utils.hashing import HashConfig
from quality import is_good


def main() -> None:
    output, cores, source = sys.argv[1], int(sys.argv[2]), sys.argv[3]
    config = MinhashConfig(hash_config=HashConfig(precision=64))
    files = len(list(Path(source).iterdir()))
    filters = [LambdaFilter(lambda document: is_good(document.text))] if sys.argv[4:] else []
    writer = JsonlWriter(
        output,
        "part-${rank}",
        compression=None,
        adapter=lambda _, document: {"id": document.id, "text": document.text},
    )
    with tempfile.TemporaryDirectory() as work:
        signatures, buckets, removed = (f"{work}/{name}" for name in ("signatures", "buckets", "removed"))
        steps = [
            ([JsonlReader(source), *filters, MinhashDedupSignature(signatures, config=config)], files),
            ([MinhashDedupBuckets(signatures, buckets, config=config)], config.num_buckets),
            ([MinhashDedupCluster(buckets, removed, config=config)], 1),
            ([JsonlReader(source), *filters, MinhashDedupFilter(removed), writer], files),
        ]
        for number, (pipeline, tasks) in enumerate(steps):
            LocalPipelineExecutor(
                pipeline, tasks=tasks, workers=cores, logging_dir=f"{work}/log-{number}"
            ).run()


if __name__ == "__main__":
    main()
