"""The files that `SparkContext.addFile` has named."""

import os
import tempfile
from pathlib import Path
from typing import ClassVar

from .._functions import task


class SparkFiles:
    """Each file stays where it is, so a cluster's nodes must see it at the same path."""

    _paths: ClassVar[dict[str, str]] = {}
    _root: "ClassVar[tempfile.TemporaryDirectory[str] | None]" = None

    @classmethod
    def get(cls, filename: str) -> str:
        first, _, rest = filename.partition("/")
        return (
            str(Path(cls._paths[first], rest))
            if first in cls._paths
            else str(Path(cls.getRootDirectory(), filename))
        )

    @classmethod
    def getRootDirectory(cls) -> str:
        """Returns a folder with a link to each file."""
        cls._root = cls._root or tempfile.TemporaryDirectory(dir=task.folder if task.is_in_worker else None)
        for name, path in cls._paths.items():
            if not os.path.lexists(link := Path(cls._root.name, name)):
                link.symlink_to(path)
        return cls._root.name
