"""The results as Markdown."""

from collections.abc import Sequence

from .results import Entry, Race, Results, Starved

_RACES = ("Workload", "Tool", "Wall, s", "Range", "Runs", "RSS, MiB", "Temp, MiB", "Read, MiB", "mr is")
_SUMMARY = ("Workload", "Peers' times over ours", "MiB", "Ours, s", "RSS, MiB", "Temp, MiB")
_STARVED = (*_RACES, "Left, MiB", "Time / warm", "Read / input")
_GROWTH = ("Workload", "Tiny, ms", "Input, MiB", "Wall, s", "RSS, MiB", "Temp / input", "Time grows")


def markdown(results: Results) -> str:
    machine, races = results.machine, results.races.values()
    with_peers = [*races, *(starved.race for starved in results.starved.values())]
    tools = {entry.tool.split(",")[0]: entry.version for race in with_peers for entry in race.entries}
    parts = [
        f"{machine.cpu}, {machine.cores} cores, {machine.memory_bytes / 2**30:.0f} GiB, "
        f"`--memory {results.memory}`. Figures are medians, and all results agree."
    ]
    if tools:
        parts.append("Versions: " + "; ".join(dict.fromkeys(map(_named, tools.items()))) + ".")
    if races:
        parts.append(_table(_RACES, [_row(race, entry) for race in races for entry in race.entries], 2))
        parts.append(_table(_SUMMARY, [_summary(race) for race in races], 2))
    if results.startup_seconds:
        times = " and ".join(f"{time:.1f} s for {tool}" for tool, time in results.startup_seconds.items())
        parts.append(f"Each time above includes start-up. A job with nothing to do takes {times}.")
    if results.starved:
        parts.append(
            "Starved: each run starts cold, while another process holds all memory but what is left. "
            '"Time / warm" divides the time of mr by its time on a warm cache, given with that input\'s size.'
        )
        rows = [row for starved in results.starved.values() for row in _starved_rows(starved)]
        parts.append(_table(_STARVED, rows, 2))
    if results.growth:
        parts.append(_table(_GROWTH, [_growth(*races) for races in results.growth.values()], 1))
    return "\n\n".join(parts)


def _named(tool: tuple[str, str]) -> str:
    name, version = tool
    return version if " " in version else f"{name} {version}"


def _mib(size: int) -> str:
    return f"{size / 2**20:.0f}"


def _row(race: Race, entry: Entry) -> Sequence[str]:
    is_first = entry is race.entries[0]
    name = f"**{race.workload}**, {_mib(race.input_bytes)} MiB" if is_first else ""
    if not entry.runs:
        return (name, entry.tool, "out of memory", "", "", "", "", "", "")
    seconds, median = [run.seconds for run in entry.runs], entry.median
    return (
        name,
        entry.tool,
        f"{median.seconds:.2f}",
        f"{min(seconds):.2f}-{max(seconds):.2f}" if len(seconds) > 1 else "",
        str(len(seconds)),
        _mib(median.peak_rss_bytes),
        _mib(median.peak_temp_bytes),
        _mib(median.read_bytes),
        "" if is_first else f"{race.ratio(entry):.2f}x",
    )


def _summary(race: Race) -> Sequence[str]:
    """One row for the manual, with the fastest peer first."""
    ours, *peers = race.entries
    finished = sorted((peer for peer in peers if peer.runs), key=race.ratio)
    ratios = [f"{peer.tool} {race.ratio(peer):.2f}" for peer in finished]
    failed = [f"{peer.tool} out of memory" for peer in peers if not peer.runs]
    return (
        race.workload,
        "; ".join([*ratios, *failed]),
        _mib(race.input_bytes),
        f"{ours.median.seconds:.2f}",
        _mib(ours.median.peak_rss_bytes),
        _mib(ours.median.peak_temp_bytes),
    )


def _starved_rows(starved: Starved) -> list[Sequence[str]]:
    race, warm_seconds = starved.race, starved.warm.entries[0].median.seconds
    ours, *peers = race.entries
    slowdown = ours.median.seconds / warm_seconds
    first = (
        *_row(race, ours),
        _mib(starved.left_bytes),
        f"{slowdown:.1f}x ({warm_seconds:.2f} s, {_mib(starved.warm.input_bytes)} MiB)",
        _read_over_input(race, ours),
    )
    return [first, *((*_row(race, peer), "", "", _read_over_input(race, peer)) for peer in peers)]


def _read_over_input(race: Race, entry: Entry) -> str:
    return f"{entry.median.read_bytes / race.input_bytes:.2f}" if entry.runs and race.input_bytes else ""


def _growth(tiny: Race, usual: Race, large: Race) -> Sequence[str]:
    before, after = usual.entries[0].median, large.entries[0].median
    return (
        usual.workload,
        f"{tiny.entries[0].median.seconds * 1000:.0f}",
        f"{_mib(usual.input_bytes)} → {_mib(large.input_bytes)}",
        f"{before.seconds:.2f} → {after.seconds:.2f}",
        f"{_mib(before.peak_rss_bytes)} → {_mib(after.peak_rss_bytes)}",
        f"{before.peak_temp_bytes / usual.input_bytes:.2f} → {after.peak_temp_bytes / large.input_bytes:.2f}",
        f"{after.seconds / before.seconds:.1f}x",
    )


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> str:
    rule = ["---" if column < text_columns else "--:" for column in range(len(header))]
    escaped = ([cell.replace("|", "\\|") for cell in row] for row in (header, rule, *rows))
    return "\n".join(f"| {' | '.join(row)} |" for row in escaped)
