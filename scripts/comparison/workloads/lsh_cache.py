"""A skewed load of LSH queries with the default bands, with a cache and without one."""

from dataclasses import replace
from pathlib import Path

from ..contenders import millrace
from ..failure import output_of
from ..workload import Contender, Setting, Workload


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    mr, index, cache = (
        setting.tools.mr,
        *(setting.inputs.folder / name for name in ("lsh-index", "lsh-cache")),
    )
    titles = setting.inputs.titles_for(source)
    output_of(mr, "lsh", "build", "--titles", titles, "--index", index)
    output_of(mr, "lsh", "cache", "--index", index, "--share", "0.1%", "-o", cache, source)
    lookup = ("--index", index, source)
    return [
        millrace(setting, "lsh lookup", *lookup, "--cache", cache),
        replace(millrace(setting, "lsh lookup", *lookup), name="mr, no cache"),
    ]


WORKLOAD = Workload(
    name="lsh-cache",
    mebibytes=16,
    quick_mebibytes=1,
    make_input=lambda inputs, size: inputs.generated("keywords", size),
    contenders=_contenders,
)
