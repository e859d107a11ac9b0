"""The results as a Markdown table and as JSON."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from .machine import Machine
from .race import Entry, Race

_HEADER = ("Workload", "Input", "Tool", "Wall", "Range", "CPU", "Peak RSS", "Speed")
_LEFT_ALIGNED = {"Workload", "Tool"}


@dataclass(frozen=True)
class Report:
    machine: Machine
    memory: str
    runs: int
    races: Sequence[Race]

    def markdown(self) -> str:
        machine = self.machine
        rows = [_row(race, entry) for race in self.races for entry in race.entries]
        return (
            f"{_table(rows)}\n\n"
            f"Medians of {self.runs} run(s) on {machine.cpu}, {machine.cores} core(s), "
            f"{machine.memory_bytes / 2**30:.0f} GiB, with `mr --memory {self.memory}`. All results agree.\n"
            "Speed is the fastest peer's wall time over the tool's: below 1 is slower."
        )

    def json(self) -> str:
        workloads = [
            {
                "name": race.workload,
                "input_bytes": race.input_bytes,
                "fastest_peer": race.fastest_peer.contender.name,
                "tools": [_tool(race, entry) for entry in race.entries],
            }
            for race in self.races
        ]
        whole = {"machine": asdict(self.machine), "memory": self.memory, "workloads": workloads}
        return json.dumps(whole, indent=2) + "\n"


def _tool(race: Race, entry: Entry) -> dict[str, object]:
    return {
        "name": entry.contender.name,
        "version": entry.contender.version,
        "speed": race.speed(entry),
        "median": asdict(entry.median),
        "runs": [asdict(run) for run in entry.runs],
    }


def _row(race: Race, entry: Entry) -> Sequence[str]:
    seconds = [run.seconds for run in entry.runs]
    return (
        race.workload,
        f"{race.input_bytes / 2**20:.0f} MiB",
        entry.contender.name,
        f"{entry.median.seconds:.2f} s",
        f"{min(seconds):.2f}-{max(seconds):.2f} s",
        f"{entry.median.cpu_seconds:.2f} s",
        f"{entry.median.peak_rss_bytes / 2**20:.0f} MiB",
        f"{race.speed(entry):.2f}x",
    )


def _table(rows: Sequence[Sequence[str]]) -> str:
    columns = []
    for title, *cells in zip(_HEADER, *rows, strict=True):
        width = max(map(len, (title, *cells)))
        pad = str.ljust if title in _LEFT_ALIGNED else str.rjust
        columns.append([pad(title, width), pad(":", width, "-"), *(pad(cell, width) for cell in cells)])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))
