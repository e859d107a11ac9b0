"""From a crawl to shards for training: `python corpus.py FOLDER_OF_WET_FILES TEST_SET SHARDS`."""

import sys
import zlib
from collections.abc import Iterator
from typing import Any

import pyarrow
from millrace import Chain, count

crawl, test_set, shards = sys.argv[1:]


def good_pages(record: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Keeps a page that is long enough and mostly made of words."""
    if record["type"] == "conversion":
        words = record["content"].split()
        if len(words) >= 50 and sum(map(str.isalnum, words)) >= 0.8 * len(words):
            yield {"url": record["url"], "text": record["content"]}
        else:
            count("poor pages")


def tokenize(batch: pyarrow.RecordBatch) -> pyarrow.RecordBatch:
    """Hashes each word to one of 50,000 numbers. A real tokenizer takes the same list of texts."""
    texts = batch["text"].to_pylist()
    tokens = [[zlib.crc32(word.encode()) % 50_000 for word in text.split()] for text in texts]
    return batch.append_column("tokens", pyarrow.array(tokens, pyarrow.list_(pyarrow.int32())))


with Chain(work_dir=f"{shards}.work", incremental=True) as chain:
    pages = chain.map_rows(chain.rows(crawl), good_pages)
    distinct = chain.run("dedup", pages, by="text", near=0.8)
    clean = chain.run("dedup", distinct, by="text", against=test_set, overlap=13)
    shuffled = chain.run("shuffle", chain.map_batches(clean, tokenize, rows=256), seed=1)
    shuffled.write(shards, part_rows=1000, overwrite=True)
    print(pages.counters["poor pages"], "poor,", len(pages), "good,", len(clean), "distinct and clean")
