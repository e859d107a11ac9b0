"""Makes inputs with `mr gen` and keeps them for the next comparison."""

import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from .failure import Argv, output_of

SEED = 1


@dataclass(frozen=True)
class Inputs:
    mr: Path
    folder: Path
    used: set[Path] = field(default_factory=set)

    def generated(self, kind: str, mebibytes: int) -> Path:
        gen = (self.mr, "gen", kind, "--seed", str(SEED))
        # A sample's checksum in the name keeps a changed generator from being served its old files.
        checksum = zlib.crc32(output_of(*gen, "--size", "64K").encode())
        path = self._place(f"{kind}-{mebibytes}M-{checksum:08x}.txt")
        if not path.exists():
            output_of(*gen, "--size", f"{mebibytes}M" if mebibytes else "4K", "-o", path)
        return path

    def titles_for(self, source: Path) -> Path:
        """100,000 titles, or a few beside a tiny input."""
        return self.generated("titles", 8 if source.stat().st_size > 1 << 16 else 0)

    def derived(self, source: Path, suffix: str, command: str) -> Path:
        """What a shell command makes of `source`, which it gets as standard input."""
        path = self._place(f"{source.stem}-{zlib.crc32(command.encode()):08x}{suffix}")
        if not path.exists():
            script = f'export LC_ALL=C; ({command}) < "$0" > "$1.partial" && mv "$1.partial" "$1"'
            output_of("bash", "-c", script, source, path)
        return path

    def written(self, name: str, command: Argv) -> Path:
        """What a command writes to standard output."""
        path = self._place(name)
        if not path.exists():
            output_of("bash", "-c", '"$@" > "$0.partial" && mv "$0.partial" "$0"', path, *command)
        return path

    @contextmanager
    def discarding(self) -> Iterator[None]:
        """Removes the inputs that are first used inside it, for those too large to keep."""
        kept = set(self.used)
        yield
        for path in self.used - kept:
            self.used.remove(path)
            path.unlink()

    def _place(self, name: str) -> Path:
        path = self.folder / name
        self.used.add(path)
        if not path.exists():
            print(f"Generating {path}", file=sys.stderr)
        return path
