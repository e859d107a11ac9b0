"""Passes files of pyarrow and DuckDB through `mr`, and checks that both read the same from the copy."""

import subprocess
from datetime import date

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import typed_values

COLUMNS = typed_values.COLUMNS | {"day64": (pa.date64(), [date(1969, 12, 31), date(2020, 2, 29)])}
OF_DUCKDB = """
    SELECT *, INTERVAL 14 MONTH + INTERVAL 1500 MILLISECOND AS span, '{"a": 1}'::JSON AS json,
        '00112233-4455-6677-8899-aabbccddeeff'::UUID AS uuid, '01:02:03+00'::TIMETZ AS zoned_clock,
        {'a': id}::VARIANT AS variant, 'POINT(1 2)'::GEOMETRY AS point
    FROM table_
"""
ROWS = 3000
cells = {name: pa.array([*values, None] * (ROWS // 3), kind) for name, (kind, values) in COLUMNS.items()}
table_ = pa.table({"id": range(ROWS)} | cells)


def check(path, *command):
    subprocess.run(["mr", *command, path, "-o", "copy.parquet"], check=True)
    ours, theirs = pq.read_table("copy.parquet"), pq.read_table(path)
    for name in theirs.column_names:
        assert ours[name].type == theirs[name].type, (path, command, name, ours[name].type, theirs[name].type)
        assert ours[name].equals(theirs[name]), (path, command, name)
    ours, theirs = (
        duckdb.sql(f"SELECT COLUMNS(*)::VARCHAR, typeof(COLUMNS(*)) FROM '{file}'")
        for file in ("copy.parquet", path)
    )
    assert ours.fetchall() == theirs.fetchall(), (path, command, ours.fetchone(), theirs.fetchone())


for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]:
    pq.write_table(
        table_,
        "pyarrow.parquet",
        compression=codec,
        row_group_size=1000,
        data_page_version="2.0" if codec == "zstd" else "1.0",
    )
    duckdb.sql(
        f"COPY ({OF_DUCKDB}) TO 'duckdb.parquet' (COMPRESSION {codec.replace('none', 'uncompressed')})"
    )
    check("pyarrow.parquet", "select")
    check("duckdb.parquet", "select")
pq.write_table(table_, "int96.parquet", use_deprecated_int96_timestamps=True)
check("int96.parquet", "select")
# Types also cross a shuffle and a join.
check("pyarrow.parquet", "sort", "--by", "id")
check(
    "pyarrow.parquet",
    "join",
    "--on",
    "id",
    "--how",
    "full",
    "--columns",
    ",".join(table_.column_names),
    "pyarrow.parquet",
)
