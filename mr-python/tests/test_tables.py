"""Tables keep their values and types through functions, commands and files."""

import datetime as dt
import json
import math
import random
import uuid
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import python, shell, write
from millrace import Chain, Error, Mapper, input_path


def whole(bits, is_signed=True):
    low, high = (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if is_signed else (0, 2**bits - 1)
    return lambda draw: draw.choice([low, high, draw.randint(low, high), 1])


def text(draw):
    return "".join(
        draw.choices(["a", "é", "\n", "\t", '"', "\\", "1", "水", "\0", "long " * 9], k=draw.randrange(4))
    )


LEAVES = [
    *((getattr(pa, f"int{bits}")(), whole(bits)) for bits in (8, 16, 32, 64)),
    *((getattr(pa, f"uint{bits}")(), whole(bits, False)) for bits in (8, 32, 64)),
    *(
        (kind, lambda draw: draw.choice([draw.random(), -0.0, 2.0, math.inf, math.nan]))
        for kind in (pa.float32(), pa.float64())
    ),
    *((kind, text) for kind in (pa.string(), pa.large_string())),
    (pa.binary(), lambda draw: draw.randbytes(draw.randrange(20))),
    (pa.bool_(), lambda draw: draw.random() < 0.5),
    (pa.decimal128(20, 3), lambda draw: Decimal(draw.randrange(-(10**19), 10**19)).scaleb(-3)),
    (pa.date32(), lambda draw: draw.randrange(-99_999, 99_999)),
    (pa.time64("us"), lambda draw: draw.randrange(86_400_000_000)),
    *((pa.duration(unit), whole(40)) for unit in ("ms", "ns")),
    *(
        (pa.timestamp(unit, zone), whole(bits))
        for unit, bits in [("ms", 42), ("us", 52), ("ns", 60)]
        for zone in (None, "UTC", "Europe/Paris")
    ),
]
ONLY_IN_ARROW = [
    (pa.null(), lambda _: None),
    (pa.binary(3), lambda draw: draw.randbytes(3)),
    (pa.string_view(), text),
    (pa.decimal256(60, 10), lambda draw: Decimal(f"{draw.randrange(10**59)}E-10")),
    (pa.time32("s"), lambda draw: draw.randrange(86_400)),
    (pa.time64("ns"), lambda draw: draw.randrange(86_400_000_000_000)),
    (pa.timestamp("s", "+05:30"), whole(32)),
]


def random_type(draw, depth, is_arrows):
    """Returns a type, and a function that draws one of its values."""
    shape = draw.randrange(5 if is_arrows else 4) if depth and draw.random() < 0.5 else None
    if shape is None:
        kind, value = draw.choice(LEAVES + ONLY_IN_ARROW * is_arrows)
    else:
        (one, first), (other, second) = (random_type(draw, depth - 1, is_arrows) for _ in range(2))
        kind, value = [
            (pa.list_(one), lambda draw: [first(draw) for _ in range(draw.randrange(4))]),
            (pa.large_list(one), lambda draw: [first(draw) for _ in range(draw.randrange(2))]),
            (pa.list_(one, 2), lambda draw: [first(draw), first(draw)]),
            (pa.struct({"z": one, "a b": other}), lambda draw: {"z": first(draw), "a b": second(draw)}),
            (
                pa.map_(pa.string(), one),
                lambda draw: [(f"k{at}", first(draw)) for at in range(draw.randrange(3))],
            ),
        ][shape]
    nulls = draw.choice([0, 0.2, 0.2, 1])
    return kind, lambda draw: None if draw.random() < nulls else value(draw)


def random_table(seed, is_arrows):
    draw = random.Random(seed)
    rows, types = draw.choice([0, 1, 30, 1500]), [random_type(draw, 2, is_arrows) for _ in range(5)]
    columns = {
        f"c {at}": pa.array([value(draw) for _ in range(rows)], kind)
        for at, (kind, value) in enumerate(types)
    }
    colours = pa.array(draw.choices([1, 2, None], k=rows), pa.int8())
    return pa.table(
        {
            "n": pa.array(range(rows), pa.int64()),
            **columns,
            "colour": pa.DictionaryArray.from_arrays(colours, ["unused", "red", "blue"]),
        }
    )


def shown(table):
    """Unlike the values themselves, their text is equal for NaN, and shows a zero's sign and nanoseconds."""
    return [
        repr(column.cast(pa.int64()).to_pylist() if pa.types.is_time64(column.type) else column.to_pylist())
        for column in table.columns
    ]


@pytest.mark.parametrize("library", ["pyarrow", "polars", "pandas"])
@pytest.mark.parametrize("seed", range(12))
def test_a_random_table_comes_back_as_it_was(chain, library, seed):
    data = random_table(f"{library} {seed}", library == "pyarrow")
    if library == "polars":
        data = pl.DataFrame(data)
    elif library == "pandas":
        data = data.to_pandas(
            types_mapper=lambda kind: None if pa.types.is_dictionary(kind) else pd.ArrowDtype(kind)
        )
    expected, table = pa.table(data), chain.table(data)
    for result in [
        table,
        chain.map_batches(table, lambda batch: batch, rows=100),
        chain.map_rows(table, lambda row: [row]),
        chain.run("sort", chain.run("shuffle", table), by="n"),
    ]:
        found = pa.table(result)
        found.validate(full=True)
        assert found.schema == expected.schema
        assert shown(found) == shown(expected)


def test_frames_keep_their_own_types(chain):
    frame = pd.DataFrame(
        {
            "grade": pd.Categorical(["low", "high", None], ["low", "middle", "high"], ordered=True),
            "count": pd.array([1, None, 3], "Int32"),
            "when": pd.to_datetime(["2020-01-01 00:00:00.000000001", None, "1960-01-01 00:00:00.0"]),
        }
    )
    passed = chain.run("select", chain.map_rows(chain.table(frame), dict))
    pd.testing.assert_frame_equal(pa.table(passed).to_pandas(), frame)
    filtered = chain.map_batches(passed, lambda batch: batch.to_pandas().dropna(), rows=2)
    assert (filtered.columns, len(filtered)) == (list(frame), 1)
    levels = pl.DataFrame({"level": pl.Series(["b", "a"], dtype=pl.Enum(["c", "b", "a"]))})
    assert pl.DataFrame(chain.map_rows(chain.table(levels), dict)).schema == levels.schema


def test_dicts_get_the_types_that_hold_them_whatever_the_threads():
    def rows(number):
        yield {
            "real": number if number < 900 else 0.5,
            "tokens": np.arange(number % 2),
            "about": {"n": number} if number else None,
        }
        if number == 999:
            yield {
                "about": {"id": uuid.UUID(int=7)},
                "day": dt.date(2020, 1, 2),
                "price": Decimal("1.50"),
                "large": 2**70,
                "by": {1: b"\xff"},
            }

    for threads in (0, 1, 3):
        with Chain(threads=threads) as chain:
            table = chain.map_rows(chain.items(range(1000)), rows)
            table.write(f"{threads}.parquet")
            *_, last = table
    assert Path("0.parquet").read_bytes() == Path("1.parquet").read_bytes() == Path("3.parquet").read_bytes()
    assert last == {
        "real": None,
        "tokens": None,
        "about": {"n": None, "id": uuid.UUID(int=7)},
        "day": dt.date(2020, 1, 2),
        "price": Decimal("1.50"),
        "large": 2**70,
        "by": [(1, b"\xff")],
    }
    assert pq.read_table("1.parquet").select(["real", "tokens"]).slice(1, 1).to_pylist() == [
        {"real": 1.0, "tokens": [0]}
    ]


def test_a_column_that_a_function_changes_gets_a_new_type(chain):
    table = chain.table(
        pa.table({"small": pa.array([1, 100], pa.int8()), "text": ["7", "x"], "real": [1.0, 2.0]})
    )
    changed = chain.map_rows(
        table,
        lambda row: {
            "small": 2 * row["small"],
            "text": 7 if row["text"] == "7" else None,
            "real": int(row["real"]),
        },
    )
    assert pa.table(changed) == pa.table({"small": [2, 200], "text": [7, None], "real": [1, 2]})
    totals = chain.run("group", table, by="text", agg="sum(small) as total")
    assert list(chain.run("select", totals, with_="total / 2 as half")) == [
        {"text": "7", "total": 1, "half": 0.5},
        {"text": "x", "total": 100, "half": 50},
    ]
    assert list(chain.run("wordcount", table)) == [{"word": "7", "count": 1}, {"word": "x", "count": 1}]
    assert len(chain.run("dedup", chain.map_rows(table, lambda row: [row, row]))) == 2


@pytest.mark.parametrize(
    "options", [{"threads": 1}, {"threads": 3, "split_size": "9K"}, {"work_dir": "w", "incremental": True}]
)
@pytest.mark.parametrize("ending", ["csv", "jsonl.gz", "parquet"])
def test_batches_have_their_rows_but_for_a_files_last(ending, options):
    shell(
        "mkdir in; for n in 25000 0 7; do (echo n; seq $n) | "
        f"mr select --input-header yes -o in/$n.{ending}; done"
    )
    with Chain(**options) as chain:
        sizes = chain.map_batches(
            chain.rows("in"),
            lambda batch: {
                "file": [input_path()],
                "first": [int(batch["n"][0].as_py())],
                "rows": [len(batch)],
            },
            rows=700,
        )
        expected = [
            (f"in/{rows}.{ending}", first + 1, min(700, rows - first))
            for rows in (25_000, 7)
            for first in range(0, rows, 700)
        ]
        assert [tuple(row.values()) for row in sizes] == expected


def test_a_mapper_may_yield_batches_from_each_of_its_methods(chain):
    class Sum(Mapper):
        total = 0

        def map(self, batch):
            self.total += sum(batch["n"].to_pylist())

        def finish(self):
            yield pl.DataFrame({"total": [self.total]})

    assert list(chain.map_batches(chain.table(pa.table({"n": range(100)})), Sum(), rows=7)) == [
        {"total": 4950}
    ]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_fault_names_its_column_or_its_rows(threads):
    shell("(echo n; seq 50) > in.csv")
    with Chain(threads=threads) as chain:
        rows, numbers = chain.rows("in.csv"), chain.items(range(50))

        def changing(later):
            return lambda: chain.map_batches(
                rows, lambda batch: later if batch["n"][0].as_py() == "31" else {"a": [1]}, rows=10
            )

        for fault, message in [
            (
                changing({"a": [1.5]}),
                'in.csv, rows 31 to 40: the column "a" has the type Float64, and had Int64',
            ),
            (changing({"a": [1], "b": [1]}), 'rows 31 to 40: the column "b" is new'),
            (changing(7), "rows 31 to 40: TypeError: the function must give Arrow data"),
            (
                lambda: chain.map_batches(rows, lambda batch: {"a": [1 / (len(batch) - 2)]}, rows=48),
                "^in.csv, rows 49 to 50: ZeroDiv",
            ),
            (
                lambda: chain.map_rows(chain.table(rows), lambda row: {"a": 1 / (int(row["n"]) - 44)}),
                "^in.csv, row 44: ZeroDiv",
            ),
            (lambda: chain.map_rows(numbers, lambda n: {"a": [n or "0"]}), 'the column "a"'),
            (lambda: chain.map_rows(numbers, lambda n: [(n, n)]), r"must yield dicts, not \(0, 0\)"),
            (lambda: chain.map_rows(numbers, lambda _: {"a": object()}), "object cannot be written"),
            (lambda: chain.map_rows(numbers, lambda _: {"a": {}}).write("o.parquet"), "only empty dicts"),
            (
                lambda: chain.table(pa.table({"a": [pa.MonthDayNano([1, 2, 3])]})),
                '"a": a table cannot hold the type Interval',
            ),
            (lambda: chain.table([{"a": 1}]), "has no __arrow_c_stream__"),
            (lambda: chain.map_batches(numbers, dict), "takes chain.rows"),
        ]:
            with pytest.raises((Error, TypeError, ValueError), match=message):
                fault()
        assert len(changing({"a": [None]})()) == 5


def test_cells_of_parquet_are_typed_on_request(chain):
    row = {
        "hash": b"\xff",
        "price": Decimal("0.10"),
        "day": dt.date(2020, 1, 2),
        "at": dt.datetime(2020, 1, 2, 3, tzinfo=dt.timezone.utc),
    }
    pq.write_table(pa.Table.from_pylist([row]), "in.parquet")
    for options in ({}, {"null": "NA"}):
        assert list(chain.job(chain.rows("in.parquet", typed=True, **options), lambda row: [(0, row)])) == [
            (0, row)
        ]
    assert list(chain.job(chain.rows("in.parquet"), lambda row: [(row["day"], row["price"])])) == [
        ("2020-01-02", 0.1)
    ]


def test_a_table_is_written_in_any_format_and_to_folders(capfd):
    chain = Chain()
    table = chain.map_rows(chain.items(range(5)), lambda n: {"odd": n % 2, "list": [n], "bytes": b"\xff"})
    table.write("t.jsonl", columns=["list"])
    table.write("t.csv")
    table.write("by", partition_by="odd")
    table.write("rows.jsonl.gz", part_rows=2, columns=["odd"])
    assert [json.loads(line) for line in Path("t.jsonl").read_text().splitlines()] == [
        {"list": [n]} for n in range(5)
    ]
    assert Path("t.csv").read_text().startswith("odd,list,bytes\n0,[0],")
    assert capfd.readouterr().err.count('the bytes in the column "bytes" become text') == 1
    assert pq.read_table("by/odd=1").to_pylist() == [{"list": [n], "bytes": b"\xff"} for n in (1, 3)]
    assert shell("zcat rows.jsonl.gz/part-00002.jsonl.gz") == '{"odd":0}\n'
    chain.close()


def test_only_batches_need_pyarrow():
    script = """
        import sys
        sys.modules["pyarrow"] = None
        import polars
        from millrace import Chain
        with Chain(threads=0) as chain:
            table = chain.map_rows(chain.table(polars.DataFrame({"a": [[1]]})), dict)
            print(polars.DataFrame(chain.run("shuffle", table)).rows())
    """
    assert python(write("job.py", script)).stdout == "[([1],)]\n"


def test_a_string_is_not_taken_for_a_column_of_letters(chain):
    with pytest.raises(Error, match="column 'a' must have a value for each row"):
        chain.map_batches(chain.rows("inputs/devices.csv"), lambda _: {"a": "abc"})
