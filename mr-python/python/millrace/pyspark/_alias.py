"""Makes `import pyspark` find this package."""

import importlib
import importlib.util
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from ._refusals import refuse_others

_MODULES = (
    "accumulators",
    "broadcast",
    "conf",
    "context",
    "files",
    "rdd",
    "resultiterable",
    "sql",
    "statcounter",
    "storagelevel",
    "taskcontext",
)
_ALSO_KNOWN_AS = {
    "sql.session": "sql",
    "core.context": "context",
    "core.rdd": "rdd",
    "core.files": "files",
    "core.broadcast": "broadcast",
}


class _Others(MetaPathFinder, Loader):
    """Gives any other module of PySpark, in which every name is refused once it is used."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_other = name.startswith("pyspark.")
        return importlib.util.spec_from_loader(name, self, is_package=True) if is_other else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update(__getattr__=refuse_others(module.__name__), __all__=[])
        if module.__name__ == "pyspark.sql.types":
            vars(module).update(Row=sys.modules["pyspark"].Row, __all__=["Row"])


def install() -> None:
    sys.modules["pyspark"] = importlib.import_module("millrace.pyspark")
    for name, own in {**dict(zip(_MODULES, _MODULES, strict=True)), **_ALSO_KNOWN_AS}.items():
        sys.modules[f"pyspark.{name}"] = importlib.import_module(f"millrace.pyspark.{own}")
    sys.meta_path.insert(0, _Others())
