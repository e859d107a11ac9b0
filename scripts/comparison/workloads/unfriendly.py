"""Inputs that a sort might stumble on, beside GNU sort."""

from pathlib import Path

from ..contenders import gnu_sort, millrace
from ..inputs import Inputs
from ..workload import Contender, Setting, Workload

_PREFIX = "https://example.org/a/long/path/that/every/line/has/in/common/with/all/the/others/page?id"

# Each turns the lines of the usual sort input into about as many bytes.
_COMMANDS = {
    "prefixed": f"cut -c1-10 | sed 's|^|{_PREFIX}|'",
    "sorted": "sort -S 1G",
    "reversed": "sort -r -S 1G",
    "equal": f"sed 's|.*|{_PREFIX}=123456789|'",
    "short": "tr -d '\\n' | fold -w 7",
    "incompressible": 'head -c "$(wc -c)" /dev/urandom',
}


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    return [millrace(setting, "sort", source), gnu_sort(setting, source)]


def _workload(name: str, command: str) -> Workload:
    def make_input(inputs: Inputs, mebibytes: int) -> Path:
        return inputs.derived(inputs.generated("sort", mebibytes), ".txt", command)

    return Workload(f"sort-{name}", 512, 2, make_input, _contenders)


WORKLOADS = [_workload(name, command) for name, command in _COMMANDS.items()]
