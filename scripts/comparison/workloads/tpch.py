"""Four queries of TPC-H, on the data of `tpchgen-cli`. These are not audited results of that benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..contenders import duckdb, millrace
from ..duckdb_sql import literal
from ..failure import Argv
from ..inputs import Inputs
from ..tools import ROOT, install_peers
from ..workload import Contender, Setting, Workload

_CHAINS = ROOT / "scripts" / "comparison" / "chains"
_TABLES = ("lineitem", "orders", "customer")
_AT_SCALE_ONE = 730
"""The mebibytes of `lineitem` as CSV."""
_DECIMALS = ("l_quantity", "l_extendedprice", "l_discount", "l_tax")

_Q1_FILTER = "l_shipdate <= date '1998-12-01' - interval 90 day"
_Q1_AGGREGATES = """sum(l_quantity), sum(l_extendedprice), sum(l_extendedprice * (1 - l_discount)),
sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)), avg(l_quantity), avg(l_extendedprice),
avg(l_discount), count(*)"""
_Q6_FILTER = """l_shipdate >= date '1994-01-01' and l_shipdate < date '1994-01-01' + interval 1 year
and l_discount between 0.06 - 0.01 and 0.06 + 0.01 and l_quantity < 24"""
_Q6_AGGREGATES = "sum(l_extendedprice * l_discount)"
_Q3 = """SELECT l_orderkey, sum(l_extendedprice * (1 - l_discount)) AS revenue, o_orderdate, o_shippriority
FROM customer, orders, lineitem
WHERE c_mktsegment = 'BUILDING' AND c_custkey = o_custkey AND l_orderkey = o_orderkey
AND o_orderdate < date '1995-03-15' AND l_shipdate > date '1995-03-15'
GROUP BY ALL ORDER BY revenue DESC, o_orderdate LIMIT 10"""
_Q18 = """SELECT c_name, c_custkey, o_orderkey, o_orderdate, o_totalprice, sum(l_quantity)
FROM customer, orders, lineitem
WHERE o_orderkey IN (SELECT l_orderkey FROM lineitem GROUP BY l_orderkey HAVING sum(l_quantity) > 300)
AND c_custkey = o_custkey AND o_orderkey = l_orderkey
GROUP BY ALL ORDER BY o_totalprice DESC, o_orderdate LIMIT 100"""


def _table(inputs: Inputs, name: str, mebibytes: int, form: str) -> Path:
    """`mebibytes` is the size of `lineitem` as CSV, which sets the scale of all tables."""
    program, scale = install_peers().with_name("tpchgen-cli"), max(mebibytes, 1) / _AT_SCALE_ONE
    command: Argv = [program, form, "--scale-factor", str(scale), "--tables", name, "--stdout"]
    return inputs.written(f"tpch-{name}-{mebibytes}M.{form}", command)


def _view(name: str, path: Path) -> str:
    """DuckDB would read the amounts in CSV as floats, whose sums are not exact."""
    types = ", ".join(f"{column}: 'DECIMAL(15, 2)'" for column in _DECIMALS)
    is_typed = name != "lineitem" or path.suffix == ".parquet"
    source = literal(path) if is_typed else f"read_csv({literal(path)}, types = {{{types}}})"
    return f"{name} AS NOT MATERIALIZED (FROM {source})"


@dataclass(frozen=True)
class _Query:
    number: int
    sql: str
    columns: Sequence[type[str] | type[float]]
    group: Sequence[str] = ()
    """The options of the one `mr group` that answers it. Without them a chain file does."""

    def workload(self, form: str) -> Workload:
        names = _TABLES[:1] if self.group else _TABLES

        def contenders(setting: Setting, source: Path) -> list[Contender]:
            tables = {name: source.with_name(source.name.replace("lineitem", name)) for name in names}
            if self.group:
                ours = millrace(setting, "group", *self.group, "--format", "tsv", "--no-header", source)
            else:
                params = [f"--set={name}={path}" for name, path in tables.items()]
                ours = millrace(setting, "run", _CHAINS / f"tpch_q{self.number}.toml", *params)
            views = ", ".join(_view(name, path) for name, path in tables.items())
            return [ours, *duckdb(setting, f"WITH {views} {self.sql}")]

        def lineitem(inputs: Inputs, size: int) -> Path:
            tables = [_table(inputs, name, size, form) for name in names]
            return tables[0]

        name = f"tpch-q{self.number}" + ("-parquet" if form == "parquet" else "")
        return Workload(name, _AT_SCALE_ONE, 73, lineitem, contenders, self.columns)


_KEYS = "l_returnflag, l_linestatus"
_Q1 = _Query(
    1,
    f"SELECT {_KEYS}, {_Q1_AGGREGATES} FROM lineitem WHERE {_Q1_FILTER} GROUP BY ALL ORDER BY ALL",
    (str, str, *[float] * 7, str),
    ("--filter", _Q1_FILTER, "--by", _KEYS, "--agg", _Q1_AGGREGATES),
)
_Q6 = _Query(
    6,
    f"SELECT {_Q6_AGGREGATES} FROM lineitem WHERE {_Q6_FILTER}",
    (float,),
    ("--filter", _Q6_FILTER, "--agg", _Q6_AGGREGATES),
)

WORKLOADS = [
    *(query.workload(form) for query in (_Q1, _Q6) for form in ("csv", "parquet")),
    _Query(3, _Q3, (str, float, str, str)).workload("csv"),
    _Query(18, _Q18, (str, str, str, str, float, float)).workload("csv"),
]
