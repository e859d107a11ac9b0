"""MapReduce over inputs far larger than memory, with plain Python functions.

from millrace import Chain

def words(line):
    for word in line.split():
        yield word, 1

with Chain(memory="256M") as chain:
    chain.job(chain.lines("docs/"), map=words, combine="sum").write("counts.tsv")
"""

# Names are imported when they are first used, so that the `mr` command starts quickly.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._chain import Chain
    from ._errors import Error
    from ._functions import Mapper, Reducer, count, input_path
    from ._results import Counters, Result, Source, Table

__all__ = [
    "Chain",
    "Counters",
    "Error",
    "Mapper",
    "Reducer",
    "Result",
    "Source",
    "Table",
    "count",
    "input_path",
]

_HOMES = {
    "Chain": "_chain",
    "Error": "_errors",
    **dict.fromkeys(["Mapper", "Reducer", "count", "input_path"], "_functions"),
    **dict.fromkeys(["Counters", "Result", "Source", "Table"], "_results"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "__version__":
            return import_module("._native", __name__).VERSION
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
