"""The wall times as an SVG: a panel for each workload, on a scale of its own."""

from collections.abc import Sequence
from html import escape

from .results import Entry, Race, Results

_COLUMNS, _PANEL_WIDTH, _LABEL, _LONGEST_BAR, _ROW = 3, 300, 86, 150, 19
_STYLE = "text{font:12px sans-serif;fill:#1c2430}.title{font-weight:bold;font-size:13px}"


def svg(results: Results, names: Sequence[str]) -> str:
    """Shows the workloads of these `names`, or all if none of them was run."""
    races = [results.races[name] for name in names if name in results.races] or list(results.races.values())
    panel_height = _ROW * (2 + max((len(_shown(race)) for race in races), default=0))
    width, height = _COLUMNS * _PANEL_WIDTH, 40 + panel_height * -(-len(races) // _COLUMNS)
    caption = (
        f"Wall time on {results.machine.cores} cores; shorter is better. mr and GNU sort have "
        f"{results.memory} of memory, the others all they want. Each panel has its own scale."
    )
    parts = [f'<rect width="{width}" height="{height}" fill="#fff"/><text x="10" y="20">{caption}</text>']
    for index, race in enumerate(races):
        row, column = divmod(index, _COLUMNS)
        place = f"translate({10 + column * _PANEL_WIDTH} {52 + row * panel_height})"
        parts.append(f'<g transform="{place}">{_panel(race)}</g>')
    start = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}">'
    return "\n".join([start, f"<style>{_STYLE}</style>", *parts, "</svg>\n"])


def _shown(race: Race) -> list[Entry]:
    """Each tool once, at its best."""
    best: dict[str, Entry] = {}
    for entry in sorted((entry for entry in race.entries if entry.runs), key=race.ratio):
        if entry is race.entries[0] or not entry.tool.startswith("mr"):
            best.setdefault(entry.tool.split(",")[0], entry)
    return list(best.values())


def _panel(race: Race) -> str:
    entries = _shown(race)
    parts = [f'<text class="title">{escape(race.workload)}, {race.input_bytes / 2**20:.0f} MiB</text>']
    for index, entry in enumerate(entries):
        seconds, y = entry.median.seconds, _ROW * (index + 1)
        length = max(1.0, _LONGEST_BAR * seconds / entries[-1].median.seconds)
        colour = "#1f6fc4" if entry is race.entries[0] else "#a9b2be"
        parts.append(
            f'<text y="{y}">{escape(entry.tool.split(",")[0])}</text>'
            f'<rect x="{_LABEL}" y="{y - 11}" width="{length:.1f}" height="13" fill="{colour}"/>'
            f'<text x="{_LABEL + length + 5:.1f}" y="{y}">{seconds:.1f} s</text>'
        )
    return "".join(parts)
