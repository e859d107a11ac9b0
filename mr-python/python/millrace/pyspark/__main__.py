"""Runs a script whose imports say `pyspark`, as `spark-submit` would."""

import argparse
import runpy
import sys
import traceback
from itertools import takewhile
from pathlib import Path

from .._errors import Error
from . import _alias
from .conf import SUBMITTED
from .context import import_paths

_SETTINGS = {
    "--master": "spark.master",
    "--name": "spark.app.name",
    "--files": "spark.files",
    "--py-files": "spark.submit.pyFiles",
    "--deploy-mode": "spark.submit.deployMode",
    "--driver-memory": "spark.driver.memory",
    "--executor-memory": "spark.executor.memory",
    "--executor-cores": "spark.executor.cores",
    "--num-executors": "spark.executor.instances",
}


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m millrace.pyspark", description="Runs a PySpark script on Millrace."
    )
    parser.add_argument(
        "--conf", action="append", default=[], metavar="KEY=VALUE", help="such as spark.millrace.memory=256M"
    )
    for flag, setting in _SETTINGS.items():
        parser.add_argument(flag, dest=setting, metavar="VALUE", help=f"as --conf {setting}=VALUE")
    parser.add_argument("script", type=Path)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    given = parser.parse_args()
    if not given.script.exists():
        parser.error(f"cannot find {given.script}")
    SUBMITTED.update(setting.partition("=")[::2] for setting in given.conf)
    SUBMITTED.update((key, value) for key in _SETTINGS.values() if (value := getattr(given, key)))
    _alias.install()
    sys.argv = [str(given.script), *given.arguments]
    sys.path[0] = str(given.script.resolve().parent)
    sys.path[1:1] = import_paths(SUBMITTED.get("spark.submit.pyFiles", "").split(","))
    try:
        runpy.run_path(str(given.script), run_name="__main__")
    except Error as error:
        # Our frames would bury the script's own lines and the cause.
        called = traceback.extract_tb(error.__traceback__)[1:]
        scripts = (frame for frame in called if frame.filename not in ("<frozen runpy>", runpy.__file__))
        frames = list(
            takewhile(lambda frame: Path(__file__).parents[1] not in Path(frame.filename).parents, scripts)
        )
        lines = ["Traceback (most recent call last):\n", *traceback.format_list(frames)]
        sys.exit("".join([*lines, *traceback.format_exception_only(error)]).rstrip())


if __name__ == "__main__":
    main()
