"""The same two awk programs around mr's shuffle and around GNU sort: each id's greatest score."""

from dataclasses import replace
from pathlib import Path

from ..contenders import duckdb, gnu_sort, millrace, spark
from ..duckdb_sql import read_tsv
from ..workload import Contender, Setting, Workload

MAP = r"""awk -F, '{ print $1 "\t" $3 }'"""
REDUCE = r"""awk -F'\t' '
    $1 != id { if (NR > 1) print id, most; id = $1; most = $2 }
    $2 > most { most = $2 }
    END { if (NR) print id, most }
'"""


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    script = f'{MAP} "$0" | sort -S {setting.memory} --parallel={setting.cores} | {REDUCE} > "$1"'
    shell = replace(
        gnu_sort(setting),
        name="GNU sort, with awk",
        command=lambda output: ["bash", "-o", "pipefail", "-c", script, source, output],
    )
    ours = millrace(setting, "pipe", "--map", MAP, "--reduce", REDUCE, source)
    # These run no awk: they show what rewriting the job in SQL would give.
    scores = read_tsv(source, {"id": "VARCHAR", "kind": "VARCHAR", "score": "INTEGER"}, ",")
    query = f"SELECT id || ' ' || max(score) FROM {scores} GROUP BY id ORDER BY id"
    in_sql = [*duckdb(setting, query), spark(setting, "greatest_scores", source)]
    renamed = [replace(peer, name=f"{peer.name}, in SQL") for peer in in_sql]
    return [replace(ours, environment=shell.environment), shell, *renamed]


WORKLOAD = Workload(
    name="pipe",
    mebibytes=1024,
    quick_mebibytes=8,
    make_input=lambda inputs, size: inputs.generated("devices", size),
    contenders=_contenders,
)
