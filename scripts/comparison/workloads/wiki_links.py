"""Parses one bzip2 file of HTML pages, against a peer that only unpacks it."""

import subprocess
from pathlib import Path

from ..contenders import millrace
from ..failure import output_of
from ..inputs import Inputs
from ..tools import debian_program
from ..workload import Contender, Setting, Workload


def _make_input(inputs: Inputs, mebibytes: int) -> Path:
    pages = inputs.generated("wiki-html", mebibytes)
    packed = pages.with_suffix(".bz2")
    if not packed.exists():
        partial = packed.with_suffix(".partial")
        with partial.open("wb") as out:
            subprocess.run([debian_program("lbzip2"), "-c", pages], stdout=out, check=True)
        partial.rename(packed)
    return packed


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    lbzip2 = debian_program("lbzip2")
    unpack = Contender(
        name="lbzip2 -dc",
        version=output_of(lbzip2, "--version").splitlines()[0],
        command=lambda _: [
            "sh",
            "-c",
            '"$0" -dc -n "$1" "$2" >/dev/null',
            lbzip2,
            str(setting.cores),
            source,
        ],
        # It writes no links, so mr is checked against its own reading of the unpacked pages.
        result=millrace(setting, "wiki-links", source.with_suffix(".txt")).command,
    )
    return [millrace(setting, "wiki-links", source), unpack]


WORKLOAD = Workload(
    name="wiki-links",
    mebibytes=512,
    quick_mebibytes=8,
    make_input=_make_input,
    contenders=_contenders,
)
