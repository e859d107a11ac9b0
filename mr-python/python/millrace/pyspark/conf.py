"""Settings, and what they mean to a chain."""

import inspect
import re
from collections.abc import Iterable
from typing import Any

from .._chain import Chain
from .._errors import warn
from ._refusals import refuse

SUBMITTED: dict[str, str] = {}
"""The settings from the command line."""

_OWN = "spark.millrace."
_UNDERSTOOD = (
    "spark.master",
    "spark.app.name",
    "spark.default.parallelism",
    "spark.local.dir",
    "spark.files",
    "spark.submit.pyFiles",
)
_USUAL_PARALLELISM = 8
"""It stands for the number of cores, on which no result may depend."""


class SparkConf:
    """Settings by name. `spark.millrace.memory`, and so on, are the arguments of `millrace.Chain`."""

    def __init__(self, loadDefaults: bool = True) -> None:
        self._settings = dict(SUBMITTED) if loadDefaults else {}

    def set(self, key: str, value: object) -> "SparkConf":
        self._settings[key] = str(value)
        return self

    def setIfMissing(self, key: str, value: object) -> "SparkConf":
        return self if self.contains(key) else self.set(key, value)

    def setAll(self, pairs: Iterable[tuple[str, object]]) -> "SparkConf":
        self._settings.update((key, str(value)) for key, value in pairs)
        return self

    def setMaster(self, value: str) -> "SparkConf":
        return self.set("spark.master", value)

    def setAppName(self, value: str) -> "SparkConf":
        return self.set("spark.app.name", value)

    def setSparkHome(self, value: str) -> "SparkConf":
        return self.set("spark.home", value)

    def setExecutorEnv(
        self, key: str | None = None, value: str | None = None, pairs: Iterable[tuple[str, str]] = ()
    ) -> "SparkConf":
        given = [*pairs, *([] if key is None else [(key, value)])]
        return self.setAll((f"spark.executorEnv.{name}", text) for name, text in given)

    def get(self, key: str, defaultValue: str | None = None) -> str | None:
        return self._settings.get(key, defaultValue)

    def getAll(self) -> list[tuple[str, str]]:
        return list(self._settings.items())

    def contains(self, key: str) -> bool:
        return key in self._settings

    def toDebugString(self) -> str:
        return "\n".join(f"{key}={value}" for key, value in self.getAll())


def environment_of(conf: SparkConf) -> dict[str, str]:
    prefix = "spark.executorEnv."
    return {key.removeprefix(prefix): value for key, value in conf.getAll() if key.startswith(prefix)}


def chain_options(conf: SparkConf) -> tuple[dict[str, Any], int]:
    """Returns the arguments of the chain, and the default number of partitions."""
    master, known = conf.get("spark.master") or "", inspect.signature(Chain).parameters
    options: dict[str, Any] = {"temp_dir": (conf.get("spark.local.dir") or "").partition(",")[0] or None}
    if local := re.fullmatch(r"local(?:\[(\*|[1-9]\d*)(?:, *\d+)?\])?", master):
        options["threads"] = None if local[1] == "*" else int(local[1] or 1)
    elif master.startswith("spark://"):
        options |= {"engine": "spark", "master": master}
    else:
        refuse(f"the master {master!r}")
    parallelism = int(conf.get("spark.default.parallelism") or options.get("threads") or _USUAL_PARALLELISM)
    for key, value in conf.getAll():
        name = key.removeprefix(_OWN).replace("-", "_")
        if key.startswith(_OWN) and (name not in known or name == "conf"):
            raise ValueError(f"there is no setting {key}: after {_OWN} comes an argument of millrace.Chain")
        if key.startswith(_OWN):
            options[name] = {"true": True, "false": False}.get(
                value.lower(), int(value) if value.isdecimal() else value
            )
    meant = (*_UNDERSTOOD, _OWN, "spark.executorEnv.")
    if unused := [key for key, _ in conf.getAll() if not key.startswith(meant)]:
        warn(f"settings without effect here, where {_OWN}memory is the budget: {', '.join(unused)}")
    return options, parallelism
