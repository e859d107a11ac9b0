"""The filter of `examples/corpus.py`, for the tools that take one."""


def is_good(text: str) -> bool:
    words = text.split()
    return len(words) >= 50 and sum(map(str.isalnum, words)) >= 0.8 * len(words)
