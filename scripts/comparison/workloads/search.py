"""Ten queries over news articles, against peers that only count the words that they are matched in."""

from dataclasses import replace
from pathlib import Path

from ..contenders import duckdb, millrace, spark
from ..duckdb_sql import literal
from ..failure import output_of
from ..workload import Contender, Setting, Workload


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    queries = setting.inputs.folder / "queries.txt"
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
    # The peers rank nothing, so mr is checked against itself on one thread.
    check = millrace(setting, "search", *search, "--threads", "1").command
    peers = [*duckdb(setting, query), spark(setting, "count_news", source)]
    counting = [replace(peer, name=f"{peer.name}, count only", result=check) for peer in peers]
    return [millrace(setting, "search", *search), *counting]


WORKLOAD = Workload(
    name="search",
    mebibytes=1024,
    quick_mebibytes=8,
    make_input=lambda inputs, size: inputs.generated("news", size),
    contenders=_contenders,
)
