"""Ten rounds of PageRank over 19 million edges, and the top 100; also over a graph with text names."""

from dataclasses import replace
from pathlib import Path

from ..contenders import clickhouse, duckdb, hadoop, library, millrace_by_threads, polars, spark
from ..duckdb_sql import read_tsv
from ..inputs import Inputs
from ..workload import Contender, Setting, Workload

ROUNDS = 10

# Nodes without links keep a degree of 0, and their rank is shared among all. A plain sum of so many nearly
# equal ranks drifts beyond the tolerance.
_ROUND = """
    CREATE OR REPLACE TABLE ranks AS
    SELECT node, degree,
        (0.15 + 0.85 * (SELECT coalesce(fsum(rank), 0) FROM ranks WHERE degree = 0))
            / (SELECT count(*) FROM ranks) + 0.85 * coalesce(received, 0) AS rank
    FROM ranks LEFT JOIN (
        SELECT target AS node, sum(share) AS received
        FROM edges JOIN (SELECT node, rank / degree AS share FROM ranks WHERE degree > 0) ON source = node
        GROUP BY target
    ) USING (node);
"""


def _ranking(edges: str) -> str:
    """The statements that make the table `ranks` from a table of integer sources and targets."""
    return f"""
        SET preserve_insertion_order = false;
        CREATE TABLE edges AS SELECT DISTINCT * FROM {edges};
        CREATE TABLE ranks AS
        SELECT node, coalesce(degree, 0) AS degree, 1 / count(*) OVER () AS rank
        FROM (SELECT source AS node, count(*) AS degree FROM edges GROUP BY source)
        FULL JOIN (SELECT DISTINCT target AS node FROM edges) USING (node);
        {_ROUND * ROUNDS}
    """


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    # The peers may rely on the names being integers; mr reads them as text.
    edges = read_tsv(source, {"source": "INTEGER", "target": "INTEGER"})
    query = "SELECT node, rank FROM ranks ORDER BY rank DESC, node::VARCHAR LIMIT 100"
    return [
        *millrace_by_threads(setting, "pagerank", source),
        *duckdb(setting, query, _ranking(edges)),
        clickhouse(setting, "pagerank", source),
        polars(setting, "pagerank", source),
        library(setting, "scipy", "scipy_pagerank.py", source),
        spark(setting, "pagerank", source),
        hadoop(setting, "pagerank", source),
    ]


def _text_input(inputs: Inputs, mebibytes: int) -> Path:
    # The prefixes take a line from 14 bytes to 24, so a smaller graph fills the same size.
    graph = inputs.generated("graph", -(-mebibytes * 14 // 24))
    return inputs.derived(graph, ".txt", r"sed 's/^/Page_/; s/\t/\tPage_/'")


def _text_contenders(setting: Setting, source: Path) -> list[Contender]:
    # Numbering the names once is faster than joining on them in every round.
    numbered = """(
        SELECT a.node AS source, b.node AS target
        FROM named JOIN names a ON source = a.name JOIN names b ON target = b.name
    )"""
    prepare = f"""
        CREATE TABLE named AS FROM {read_tsv(source, {"source": "VARCHAR", "target": "VARCHAR"})};
        CREATE TABLE names AS SELECT name, (row_number() OVER ())::INTEGER AS node
        FROM (SELECT source AS name FROM named UNION SELECT target FROM named);
        {_ranking(numbered)}
    """
    query = "SELECT name, rank FROM ranks JOIN names USING (node) ORDER BY rank DESC, name LIMIT 100"
    return [
        *millrace_by_threads(setting, "pagerank", source),
        *duckdb(setting, query, prepare),
        clickhouse(setting, "pagerank_text", source),
        polars(setting, "pagerank_text", source),
    ]


WORKLOAD = Workload(
    name="pagerank",
    mebibytes=256,
    quick_mebibytes=8,
    make_input=lambda inputs, size: inputs.generated("graph", size),
    contenders=_contenders,
    columns=(str, float),
)
TEXT_WORKLOAD = replace(
    WORKLOAD, name="pagerank-text", quick_mebibytes=2, make_input=_text_input, contenders=_text_contenders
)
