"""Makes inputs with `mr gen` and keeps them for the next comparison."""

import sys
import zlib
from dataclasses import dataclass
from pathlib import Path

from .failure import output_of

SEED = 1


@dataclass(frozen=True)
class Inputs:
    mr: Path
    folder: Path

    def generated(self, kind: str, mebibytes: int) -> Path:
        gen = (self.mr, "gen", kind, "--seed", str(SEED))
        # A sample's checksum in the name keeps a changed generator from being served its old files.
        checksum = zlib.crc32(output_of(*gen, "--size", "64K").encode())
        path = self.folder / f"{kind}-{mebibytes}M-{checksum:08x}.txt"
        if not path.exists():
            print(f"Generating {path}", file=sys.stderr)
            output_of(*gen, "--size", f"{mebibytes}M", "-o", path)
        return path
