"""Ten queries over news articles, against a peer that only counts the words that they are matched in."""

from dataclasses import replace
from pathlib import Path

from ..contenders import duckdb, millrace
from ..duckdb_sql import literal
from ..failure import output_of
from ..workload import Contender, Setting, Workload


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    queries = source.with_name("queries.txt")
    lines = output_of(setting.tools.mr, "gen", "queries", "--size", "1K").splitlines()
    queries.write_text("\n".join(lines[:10]))
    columns = "{title: 'VARCHAR', contents: 'STRUCT(subtype VARCHAR, content VARCHAR)[]'}"
    query = f"""
        SELECT sum(len(string_split(title, ' ')) + list_sum([
            len(string_split(item.content, ' '))
            FOR item IN [item FOR item IN contents IF item.subtype = 'paragraph'][:5]
        ]))
        FROM read_json({literal(source)}, format = 'newline_delimited', columns = {columns})
    """
    search = ("--queries", queries, source)
    # The peer ranks nothing, so mr is checked against itself on one thread.
    check = millrace(setting, "search", *search, "--threads", "1").command
    return [
        millrace(setting, "search", *search),
        replace(duckdb(setting, query), name="DuckDB, count only", result=check),
    ]


WORKLOAD = Workload(
    name="search",
    mebibytes=1024,
    quick_mebibytes=8,
    make_input=lambda inputs, size: inputs.generated("news", size),
    contenders=_contenders,
)
