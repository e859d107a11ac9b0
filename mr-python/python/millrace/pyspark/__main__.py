"""Runs a script whose imports say `pyspark`, as `spark-submit` would."""

import argparse
import runpy
import sys
from pathlib import Path

from . import _alias
from .conf import SUBMITTED


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m millrace.pyspark", description="Runs a PySpark script on Millrace."
    )
    parser.add_argument("--master", help="local[N] for so many threads")
    parser.add_argument(
        "--conf", action="append", default=[], metavar="KEY=VALUE", help="such as spark.millrace.memory=256M"
    )
    parser.add_argument("script", type=Path)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    given = parser.parse_args()
    if not given.script.exists():
        parser.error(f"cannot find {given.script}")
    SUBMITTED.update(setting.partition("=")[::2] for setting in given.conf)
    SUBMITTED.update({"spark.master": given.master} if given.master else {})
    _alias.install()
    sys.argv = [str(given.script), *given.arguments]
    sys.path[0] = str(given.script.resolve().parent)
    runpy.run_path(str(given.script), run_name="__main__")


if __name__ == "__main__":
    main()
