"""Counts the words of a hundred files and one more, which only `mr` need not do from the start."""

import shutil
from dataclasses import replace
from pathlib import Path

from ..contenders import millrace
from ..failure import output_of
from ..workload import Contender, Setting, Workload
from . import wordcount

FILES = 101


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    home = setting.inputs.folder / "rerun"
    files, last, work = home / "files", home / "last", home / "work"
    shutil.rmtree(home, ignore_errors=True)
    files.mkdir(parents=True)
    output_of("split", "--number", f"l/{FILES}", source, files / "day-")
    newest = max(files.iterdir())
    again = millrace(setting, "wordcount", files, "--work-dir", work, "--incremental", "--quiet")

    def count_all_but_one(output: Path) -> None:
        newest.rename(last)
        output_of(*again.command(output))
        last.rename(newest)

    # The peers read the same text from one file.
    in_full = wordcount.WORKLOAD.contenders(setting, source)
    return [
        replace(again, prepare=count_all_but_one),
        replace(millrace(setting, "wordcount", files), name="mr, in full"),
        *(peer for peer in in_full if not peer.name.startswith("mr")),
    ]


WORKLOAD = Workload(
    name="wordcount-rerun",
    mebibytes=1010,
    quick_mebibytes=8,
    make_input=wordcount.WORKLOAD.make_input,
    contenders=_contenders,
)
