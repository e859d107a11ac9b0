"""Keeps the first of near copies with rensa's deduplicator: `python rensa_minhash.py OUTPUT JSON_LINES`."""

import itertools
import json
import sys
from pathlib import Path

from rensa import RMinHashDeduplicator

_SHINGLE = 5
_BATCH = 1000


def _shingles(line: str) -> list[str]:
    words = json.loads(line)["text"].split()
    runs = zip(*(words[skipped:] for skipped in range(_SHINGLE)), strict=False)
    return list(map(" ".join, runs)) or [" ".join(words)]


def main() -> None:
    output, source = sys.argv[1:]
    index = RMinHashDeduplicator(threshold=0.8, num_perm=128, use_lsh=True)
    with Path(source).open() as lines, Path(output).open("w") as kept:
        numbered = enumerate(lines)
        while batch := list(itertools.islice(numbered, _BATCH)):
            are_new = index.add_pairs((str(number), _shingles(line)) for number, line in batch)
            kept.writelines(line for _, line in itertools.compress(batch, are_new))


if __name__ == "__main__":
    main()
