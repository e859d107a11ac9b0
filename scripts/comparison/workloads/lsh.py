"""A skewed load of LSH queries with a cache. No peer has the same hash, so the peer is mr without one."""

from dataclasses import replace
from pathlib import Path

from ..contenders import millrace
from ..failure import output_of
from ..inputs import Inputs
from ..workload import Contender, Setting, Workload


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    mr, index, cache = setting.tools.mr, source.parent / "lsh-index", source.parent / "lsh-cache"
    titles = Inputs(mr, source.parent).generated("titles", 8)
    output_of(mr, "lsh", "build", "--titles", titles, "--index", index)
    output_of(mr, "lsh", "cache", "--index", index, "--share", "0.1%", "-o", cache, source)
    lookup = ("--index", index, source)
    return [
        millrace(setting, "lsh lookup", *lookup, "--cache", cache),
        replace(millrace(setting, "lsh lookup", *lookup), name="mr, no cache"),
    ]


WORKLOAD = Workload(
    name="lsh",
    mebibytes=16,
    quick_mebibytes=1,
    make_input=lambda inputs, size: inputs.generated("keywords", size),
    contenders=_contenders,
)
