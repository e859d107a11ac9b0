"""Runs a workload's contenders in turn, and holds them to one result."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .agreement import difference
from .failure import Failure, output_of
from .measure import Measurement, measure, median
from .workload import Contender, Setting, Workload


@dataclass(frozen=True)
class Entry:
    contender: Contender
    output: Path
    runs: list[Measurement] = field(default_factory=list)

    @property
    def median(self) -> Measurement:
        return median(self.runs)


@dataclass(frozen=True)
class Race:
    workload: str
    input_bytes: int
    entries: Sequence[Entry]
    """`mr` first, then its peers."""

    @property
    def fastest_peer(self) -> Entry:
        return min(self.entries[1:], key=lambda entry: entry.median.seconds)

    def speed(self, entry: Entry) -> float:
        """How many times as fast as the fastest peer; below 1 is a loss."""
        return self.fastest_peer.median.seconds / entry.median.seconds


def race(workload: Workload, setting: Setting, source: Path, folder: Path, rounds: int) -> Race:
    """Results are written in `folder`, and stay there only if they disagree."""
    entries = [
        Entry(contender, folder / f"{workload.name}-{contender.name.replace(' ', '-')}.out")
        for contender in workload.contenders(setting, source)
    ]
    for index in range(rounds):
        # Taking turns, from a different start each round, spreads the machine's drift over all.
        first = index % len(entries)
        for entry in entries[first:] + entries[:first]:
            _run(entry, source)
            progress = f"{workload.name} {index + 1}/{rounds}: {entry.contender.name}"
            print(f"{progress} {entry.runs[-1].seconds:.2f} s", file=sys.stderr)
        _require_agreement(workload, setting, entries)
    for entry in entries:
        entry.output.unlink()
    return Race(workload.name, source.stat().st_size, entries)


def _run(entry: Entry, source: Path) -> None:
    # Nobody pays for freeing an old result, for another's dirty pages or for a cold input.
    entry.output.unlink(missing_ok=True)
    os.sync()
    with source.open("rb") as file:
        while file.read(1 << 18):
            pass
    entry.runs.append(measure(entry.contender.command(entry.output), entry.contender.environment))


def _require_agreement(workload: Workload, setting: Setting, entries: Sequence[Entry]) -> None:
    ours, *peers = entries
    for peer in peers:
        if peer.contender.result:
            output_of(*peer.contender.result(peer.output))
        if how := difference(setting.tools.python, ours.output, peer.output, workload.columns):
            names = f"{ours.contender.name} and {peer.contender.name}"
            raise Failure(f"{workload.name}: {names} differ {how}; see {ours.output} and {peer.output}")
