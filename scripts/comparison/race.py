"""Runs a workload's contenders in turn, and holds them to one result."""

import os
import shutil
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from . import cache
from .agreement import difference
from .failure import Failure, output_of
from .measure import OutOfMemory, measure
from .results import Entry, Race
from .workload import Contender, Packing, Setting, Workload


def race(workload: Workload, setting: Setting, source: Path, rounds: Sequence[tuple[Contender, int]]) -> Race:
    """Each contender runs its number of rounds. Results stay on disk only if they disagree."""
    entries = [Entry(contender.name, contender.version()) for contender, _ in rounds]
    suffix = workload.packing.suffix if workload.packing else ""
    ours, theirs = (
        setting.inputs.folder / f"{workload.name}-{whose}.out{suffix}" for whose in ("mr", "peer")
    )
    title = f"{workload.name}, starved," if setting.starvation else workload.name
    for index in range(max(count for _, count in rounds)):
        # Taking turns spreads the machine's drift over all.
        for entry, (contender, count) in zip(entries, rounds, strict=True):
            if index >= count or len(entry.runs) < index:
                continue
            output = ours if entry is entries[0] else theirs
            _run(entry, contender, setting, source, output)
            outcome = f"{entry.runs[-1].seconds:.2f} s" if entry.runs else "out of memory"
            print(f"{title} {index + 1}/{count}: {entry.tool} {outcome}", file=sys.stderr)
            if output is theirs and entry.runs and index == 0:
                _require_agreement(workload, setting, contender, ours, theirs)
    _remove(ours)
    _remove(theirs)
    return Race(workload.name, source.stat().st_size, entries)


def _remove(output: Path) -> None:
    shutil.rmtree(output, ignore_errors=True)
    output.unlink(missing_ok=True)


def _run(entry: Entry, contender: Contender, setting: Setting, source: Path, output: Path) -> None:
    if contender.prepare:
        contender.prepare(output)
    # Nobody pays for freeing an old result or for another's dirty pages.
    _remove(output)
    os.sync()
    if setting.starvation:
        cache.evict({source, *setting.inputs.used})
    elif source.stat().st_size < setting.machine.memory_bytes // 2:
        cache.warm(source)
    try:
        with setting.starvation.holding() if setting.starvation else nullcontext():
            entry.runs.append(measure(contender.command(output), contender.environment, setting.temp))
    except OutOfMemory:
        if not contender.may_run_out:
            raise Failure(f"{contender.name} ran out of memory") from None
        entry.runs.clear()


def _require_agreement(
    workload: Workload, setting: Setting, peer: Contender, ours: Path, theirs: Path
) -> None:
    if peer.result:
        _remove(theirs)
        output_of(*peer.result(theirs))
    for folder in filter(Path.is_dir, (ours, theirs)):
        output_of("sh", "-c", 'cat "$0"/part-* > "$0.joined" && rm -r "$0" && mv "$0.joined" "$0"', folder)
    if workload.packing:
        ours, theirs = _unpacked(workload.packing, ours), _unpacked(workload.packing, theirs)
    if workload.essence:
        ours, theirs = _filtered(workload.essence, ours), _filtered(workload.essence, theirs)
    if how := difference(setting.tools.python, ours, theirs, workload.columns, workload.any_order):
        raise Failure(f"{workload.name}: mr and {peer.name} differ {how}; see {ours} and {theirs}")
    if workload.packing or workload.essence:
        _remove(ours)
        _remove(theirs)


def _unpacked(packing: Packing, packed: Path) -> Path:
    plain = packed.with_suffix("")
    output_of("sh", "-c", '"$0" -dc "$1" > "$2"', packing.program, packed, plain)
    return plain


def _filtered(command: str, result: Path) -> Path:
    filtered = result.with_suffix(".essence")
    output_of("sh", "-c", f'export LC_ALL=C; ({command}) < "$0" > "$1"', result, filtered)
    return filtered
