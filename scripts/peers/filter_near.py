"""A filter in Python, and then near copies: `python filter_near.py OUTPUT MEMORY JSON_LINES`."""

import sys

from millrace import Chain
from quality import is_good

output, memory, source = sys.argv[1:]
with Chain(memory=memory) as chain:
    pages = chain.map_rows(chain.rows(source), lambda row: [row] if is_good(row["text"]) else [])
    chain.run("dedup", pages, by="text", near=0.8).write(output, format="jsonl")
