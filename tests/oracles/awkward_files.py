"""Writes columns of text as files in random formats and dialects, well formed or not."""

import gzip
import json
import re
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import pairwise

import pyarrow as pa
import pyarrow.parquet as pq
from awkward_cells import NO_NUMBERS, Column, some_rows

SEPARATORS = [",", ",", ",", ",", "\t", "\t", ";", "|", "::"]
JSON_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
PARQUET_TYPES = {
    "integer": (pa.int64(), int),
    "money": (pa.decimal128(12, 2), Decimal),
    "float": (pa.float64(), float),
    "flag": (pa.bool_(), lambda text: text == "true"),
    "date": (pa.date32(), date.fromisoformat),
    "time": (pa.timestamp("us"), datetime.fromisoformat),
    "nested": (pa.struct({"n": pa.int32(), "tags": pa.list_(pa.string())}), json.loads),
}


@dataclass
class Style:
    """What all the files of a case have in common."""

    # The shares of cells or lines that are awkward, and that make bad records.
    oddness: float
    damage: float
    has_header: bool
    # The separator that --delimiter names, if any.
    separator: str | None


def delimited(rng, columns, style, separator):
    quoting = rng.choice(["needed"] * 5 + ["all", "all", "words", "some", "backslash"])
    if separator == "\t" and rng.random() < 0.6:
        quoting = "escapes"
    special = re.compile(f'["\r\n{re.escape(separator[0])}]')

    @cache
    def spell(cell):
        if cell is None:
            return '""' if quoting == "all" else ""
        if quoting == "escapes":
            return cell.replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r")
        by_choice = {"all": True, "words": not JSON_NUMBER.fullmatch(cell), "some": len(cell) % 3 == 0}
        if not (by_choice.get(quoting) or special.search(cell) or cell == ""):
            return cell
        if quoting == "backslash":
            return '"' + cell.replace("\\", "\\\\").replace('"', '\\"') + '"'
        return '"' + cell.replace('"', '""') + '"'

    header = separator.join(spell(column.name) for column in columns)
    rows = [list(row) for row in zip(*(map(spell, column.cells) for column in columns), strict=True)]
    texts = [place for place, column in enumerate(columns) if column.kind == "text"]
    for row in some_rows(rng, len(rows), style.oddness / 4 * rng.randrange(2) if texts else 0):
        place = rng.choice(texts)
        rows[row][place] = rng.choice(['5" pipe', 'a""b', 'end"', '"a"b', ' "a" ', '"a" ', '""', "  "])
    for row in some_rows(rng, len(rows), style.damage * rng.randrange(2)):
        cells, place = rows[row], rng.randrange(len(columns))
        unclosed = [*cells[:place], rng.choice(['"open', '"', '"""']), *cells[place + 1 :]]
        rows[row] = rng.choice([cells[:-1], cells[:1], [*cells, "more"], [*cells, ""], unclosed])
    lines = [separator.join(row) for row in rows]
    extras = ["", "", separator * (len(columns) - 1), *[header] * style.has_header]
    above = ["# a comment"] * (rng.random() < 0.04) + [header] * style.has_header
    return as_text(rng, above, lines, extras, style)


def json_lines(rng, columns, style):
    comma, colon = rng.choice([(",", ":"), (",", ":"), (", ", ": ")])
    only_ascii, null = rng.random() < 0.3, rng.choice(["null", "null", "NaN", None])

    def members(column):
        key = json.dumps(column.name, ensure_ascii=only_ascii) + colon

        @cache
        def spell(cell):
            if cell is None:
                return null and key + null
            is_bare = JSON_NUMBER.fullmatch(cell) if column.is_number else column.kind in ("flag", "nested")
            return key + (cell if column.is_typed and is_bare else json.dumps(cell, ensure_ascii=only_ascii))

        return map(spell, column.cells)

    rows = [[member for member in row if member] for row in zip(*map(members, columns), strict=True)]
    for row in some_rows(rng, len(rows), style.oddness / 2):
        rng.shuffle(rows[row])
    lines = ["{" + comma.join(row) + "}" for row in rows]
    for row in some_rows(rng, len(lines), style.damage * rng.randrange(2)):
        if row:
            lines[row] = rng.choice([lines[row][:-1], lines[row] + "x", "[1]", "7", '{"a":tru}'])
    return as_text(rng, [], lines, ["", " "], style)


def as_text(rng, above, lines, extras, style):
    """Joins and encodes the lines, with some of `extras` among them."""
    ending = rng.choice(["\n"] * 12 + ["\r\n"] * 6 + ["\r"])
    lines = [line + ending for line in lines]
    for row in some_rows(rng, len(lines), style.oddness / 4 * rng.randrange(2)):
        lines[row] += rng.choice(extras) + rng.choice([ending, "\n", "\r\n"])
    text = "".join(line + ending for line in above) + "".join(lines)
    if rng.random() < 0.15:
        text = text.removesuffix(ending)
    return text.encode(rng.choice(["utf-8"] * 24 + ["utf-8-sig"] * 4 + ["utf-16", "cp1252"]), "replace")


def parquet(rng, columns):
    def array(column):
        if not (column.is_typed and column.kind in PARQUET_TYPES):
            return pa.array(column.cells, pa.string())
        kind, parse = PARQUET_TYPES[column.kind]
        nulls = {None, *NO_NUMBERS}
        return pa.array([None if cell in nulls else parse(cell) for cell in column.cells], kind)

    table, sink = pa.table({column.name: array(column) for column in columns}), pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        row_group_size=len(table) // rng.choice([1, 1, 3, 20]) + 1,
        compression=rng.choice(["none", "snappy", "zstd"]),
        use_dictionary=rng.random() < 0.6,
    )
    return sink.getvalue().to_pybytes()


def write_table(rng, folder, name, columns, style):
    """Writes one file or a folder of them. Returns its path, and any column that its folders add."""
    formats = ["text", "text", "text", "jsonl", "parquet"] if style.has_header else ["text"]
    usual, separator = rng.choice(formats), style.separator or rng.choice(SEPARATORS)
    files, rows = rng.choice([1, 1, 1, 2, 3, 5]), len(columns[0].cells)
    is_mixed, has_keys = rng.random() < 0.4, files > 1 and style.has_header and rng.random() < 0.4
    borders = [0, *sorted(rng.randrange(rows + 1) for _ in range(files - 1)), rows]
    for number, (start, end) in enumerate(pairwise(borders)):
        part = [Column(one.name, one.kind, one.is_typed, one.cells[start:end]) for one in columns]
        form = rng.choice(formats) if is_mixed else usual
        if number and style.has_header and rng.random() < 0.25:
            rng.shuffle(part)
            if form != "parquet" and len(part) > 2 and rng.random() < 0.2:
                part.pop()
        if form == "parquet":
            content, ending = parquet(rng, part), ".parquet"
        elif form == "jsonl":
            content, ending = json_lines(rng, part, style), ".jsonl"
        else:
            own = rng.choice(SEPARATORS) if is_mixed and not style.separator else separator
            content = delimited(rng, part, style, own)
            ending = {",": ".csv", "\t": ".tsv"}.get(own, ".txt")
        if form != "parquet" and rng.random() < 0.15:
            content, ending = gzip.compress(content, 1, mtime=0), ending + ".gz"
        key = f"{name}_part={rng.choice(['7', '007', 'a%20b', '__HIVE_DEFAULT_PARTITION__'])}/" * has_keys
        path = folder / (f"{name}{ending}" if files == 1 else f"{name}/{key}{number}{ending}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return path.name if files == 1 else name, [Column(f"{name}_part", "text")] * has_keys
