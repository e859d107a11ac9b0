"""Parses one bzip2 file of HTML pages, also against a peer that only unpacks it."""

import shlex
from dataclasses import replace
from pathlib import Path

from ..contenders import duckdb, millrace, millrace_by_threads, spark
from ..duckdb_sql import read_lines
from ..failure import output_of
from ..inputs import Inputs
from ..tools import debian_program
from ..workload import Contender, Setting, Workload

# The peers may rely on the generated pages: the content ends at a known link, and names need no decoding.
CONTENT = ('<div id="bodyContent">', "Category%7E")
LINK = r'href="\.[^"]*/([^"/~]+)\.html"'


def _make_input(inputs: Inputs, mebibytes: int) -> Path:
    lbzip2 = debian_program("lbzip2", "lbzip2")
    return inputs.derived(inputs.generated("wiki-html", mebibytes), ".bz2", shlex.quote(lbzip2))


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    lbzip2 = debian_program("lbzip2", "lbzip2")
    unpack = shlex.join([lbzip2, "-dc", "-n", str(setting.cores), str(source)])

    def after_unpacking(tool: Contender) -> Contender:
        script = ["bash", "-o", "pipefail", "-c", f'{unpack} | "$@"', "-"]
        return replace(tool, command=lambda output: [*script, *tool.command(output)])

    alone = Contender(
        name="lbzip2 -dc",
        version=lambda: output_of(lbzip2, "--version").splitlines()[0],
        command=lambda _: ["sh", "-c", f"{unpack} >/dev/null"],
        # It writes no links, so mr is checked against its own reading of the unpacked pages.
        result=after_unpacking(millrace(setting, "wiki-links")).command,
    )
    content = f"split_part(split_part(line, '{CONTENT[0]}', 2), '{CONTENT[1]}', 1)"
    query = f"""
        SELECT array_to_string([page] || list_sort(list_distinct(targets)), chr(9)) FROM (
            SELECT line[:strpos(line, ':') - 1] AS page, regexp_extract_all({content}, '{LINK}', 1) AS targets
            FROM {read_lines(Path("/dev/stdin"))}
        ) ORDER BY page
    """
    in_sql = [
        replace(after_unpacking(peer), name=f"{peer.name}, after lbzip2") for peer in duckdb(setting, query)
    ]
    ours = millrace_by_threads(setting, "wiki-links", source)
    return [*ours, alone, *in_sql, spark(setting, "wiki_links", source, *CONTENT, LINK)]


WORKLOAD = Workload(
    name="wiki-links",
    mebibytes=512,
    quick_mebibytes=8,
    make_input=_make_input,
    contenders=_contenders,
)
