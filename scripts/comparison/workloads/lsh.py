"""Indexes 100,000 titles and looks up queries, with the JVM-compatible hash, which SQL can spell."""

from dataclasses import replace
from pathlib import Path

from ..contenders import duckdb, millrace, spark
from ..duckdb_sql import read_lines
from ..workload import Contender, Setting, Workload

SEEDS = "5,16"

_PREPARE = """
    CREATE MACRO wrap(x) AS ((x + 2147483648) & 4294967295) - 2147483648;
    CREATE MACRO java_hash(text) AS
        list_reduce([unicode(c)::BIGINT FOR c IN string_split(text, '')], lambda h, c: wrap(31 * h + c));
    CREATE MACRO mix(h) AS wrap(abs(wrap((wrap(h * -862048943) >> 15) * 461845907) >> 13));
"""


def _signed(table: str) -> str:
    """The table with each row's least hash for each seed. A distinct keyword is hashed once."""
    seeds = SEEDS.split(",")
    hashes = ", ".join(f"mix(java_hash(keyword || '{seed}')) AS s{seed}" for seed in seeds)
    return f"""
        {table} JOIN (
            SELECT id, {", ".join(f"min(s{seed}) AS s{seed}" for seed in seeds)}
            FROM (SELECT id, unnest(keywords) AS keyword FROM {table})
            JOIN (SELECT keyword, {hashes} FROM (SELECT DISTINCT unnest(keywords) AS keyword FROM {table}))
            USING (keyword) GROUP BY id
        ) USING (id)
    """


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    titles, index = setting.inputs.titles_for(source), setting.temp / "index"
    query = f"""
        WITH titles AS MATERIALIZED (
            SELECT cells[1]::INTEGER AS id, cells[2] AS name, list_distinct(cells[3:]) AS keywords
            FROM (SELECT string_split(line, '|') AS cells FROM {read_lines(titles)})
        ), queries AS MATERIALIZED (
            SELECT row_number() OVER () AS id, list_distinct(string_split(line, '|')) AS keywords
            FROM {read_lines(source)}
        )
        SELECT line, id, name, shared / (sizes - shared) AS jaccard FROM (
            SELECT q.id AS line, t.id, name, len(list_intersect(q.keywords, t.keywords)) AS shared,
                len(q.keywords) + len(t.keywords) AS sizes
            FROM (FROM {_signed("queries")}) q LEFT JOIN (FROM {_signed("titles")}) t
            USING ({", ".join(f"s{seed}" for seed in SEEDS.split(","))})
        ) ORDER BY line, jaccard DESC, id
    """
    lookup = millrace(setting, "lsh lookup", "--index", index, source)
    script = '"$4" lsh build --memory "$0" --seeds "$1" --titles "$2" --index "$3" && shift 3 && exec "$@"'
    build = ["sh", "-c", script, setting.memory, SEEDS, str(titles), str(index)]
    return [
        replace(lookup, command=lambda output: [*build, *lookup.command(output)]),
        *duckdb(setting, query, _PREPARE),
        spark(setting, "lsh", source, titles, SEEDS),
    ]


WORKLOAD = Workload(
    name="lsh",
    mebibytes=64,
    quick_mebibytes=1,
    make_input=lambda inputs, size: inputs.generated("keywords", size),
    contenders=_contenders,
    columns=(str, str, str, float),
)
