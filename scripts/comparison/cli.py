"""Times `mr` beside its peers on generated input, and fails unless all their results agree."""

import argparse
import re
import sys
from pathlib import Path

from . import machine, tools
from .failure import Failure
from .inputs import Inputs
from .race import race
from .report import Report
from .workload import Setting, Workload
from .workloads import WORKLOADS


def main() -> int:
    options = _parser().parse_args()
    try:
        _compare(options)
    except (Failure, OSError) as error:
        print(f"compare: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _compare(options: argparse.Namespace) -> None:
    hardware = machine.describe()
    setting = Setting(tools.prepare(options.mr), options.memory, hardware.cores)
    folder = options.data_dir.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    inputs = Inputs(setting.tools.mr, folder)
    runs = options.runs or (1 if options.quick else 3)

    races = []
    for workload in options.workloads or WORKLOADS.values():
        size = workload.quick_mebibytes if options.quick else workload.mebibytes
        races.append(race(workload, setting, workload.make_input(inputs, size), folder, runs))

    report = Report(hardware, options.memory, runs, races)
    print(report.markdown())
    if options.json:
        options.json.write_text(report.json())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("workloads", nargs="*", type=_workload, metavar="WORKLOAD", help=f"{', '.join(WORKLOADS)} (all)")
    add("--quick", action="store_true", help="small inputs: checks the results, says little about speed")
    add("--runs", type=_count, metavar="N", help="runs of each tool (3, or 1 with --quick)")
    add("--memory", type=_size, default="256M", metavar="SIZE", help="for mr and GNU sort (%(default)s)")
    add("--json", type=Path, metavar="FILE", help="also write every run, the hardware and the versions")
    add("--mr", type=_file, metavar="PATH", help="use this binary instead of building one")
    add(
        "--data-dir",
        type=Path,
        default=tools.HOME / "data",
        metavar="DIR",
        help="where inputs are kept and results are written (target/compare/data)",
    )
    return parser


def _workload(name: str) -> Workload:
    if name not in WORKLOADS:
        raise argparse.ArgumentTypeError(f"`{name}` is not one of {', '.join(WORKLOADS)}")
    return WORKLOADS[name]


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"`{text}` is not a positive whole number")
    return int(text)


def _size(text: str) -> str:
    # GNU sort reads a bare number as KiB, so a unit is needed for both tools to mean the same.
    if not re.fullmatch(r"[0-9]+[MG]", text):
        raise argparse.ArgumentTypeError(f"`{text}` is not a size like 256M or 2G")
    return text


def _file(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"`{text}` is not a file")
    return Path(text).absolute()
