"""The average of 25 million ratings for each of 100,000 titles, without a stored state."""

from pathlib import Path

from ..contenders import duckdb, millrace, spark
from ..duckdb_sql import read_lines, read_tsv
from ..workload import Contender, Setting, Workload


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    titles = setting.inputs.titles_for(source)
    ratings = read_tsv(source, {"who": "INTEGER", "id": "INTEGER", "rating": "DOUBLE", "sent": "BIGINT"}, "|")
    query = f"""
        SELECT id, name, coalesce(average, 0), coalesce(n, 0)
        FROM (
            SELECT split_part(line, '|', 1)::INTEGER AS id, split_part(line, '|', 2) AS name
            FROM {read_lines(titles)}
        ) LEFT JOIN (SELECT id, avg(rating) AS average, count(*) AS n FROM {ratings} GROUP BY id) USING (id)
        ORDER BY id
    """
    return [
        millrace(setting, "ratings averages", "--titles", titles, "--ratings", source),
        *duckdb(setting, query),
        spark(setting, "ratings", source, titles),
    ]


WORKLOAD = Workload(
    name="ratings",
    mebibytes=640,
    quick_mebibytes=8,
    make_input=lambda inputs, size: inputs.generated("ratings", size),
    contenders=_contenders,
    columns=(str, str, float, str),
)
