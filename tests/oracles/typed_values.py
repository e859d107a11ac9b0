"""Arrow's types, values of them, and plain Python forms in which both can be compared."""

from datetime import UTC, date, datetime, time
from decimal import Decimal

import pyarrow as pa
from pyarrow import types

# Types that DuckDB has too, each with values at its edges.
COLUMNS = {
    "flag": (pa.bool_(), [True, False]),
    "tiny": (pa.int8(), [-128, 7]),
    "unsigned": (pa.uint64(), [2**64 - 1, 0]),
    "single": (pa.float32(), [0.1, float("inf")]),
    "double": (pa.float64(), [-0.0, 1e-300]),
    "money": (pa.decimal128(9, 2), [Decimal("1.50"), Decimal("-0.01")]),
    "wide": (pa.decimal128(38, 10), [Decimal("1" * 28 + ".0123456789"), Decimal(0)]),
    "day": (pa.date32(), [date(1969, 12, 31), date(2020, 2, 29)]),
    "clock": (pa.time64("us"), [time(1, 2, 3, 4), time()]),
    "naive": (pa.timestamp("ms"), [datetime(2020, 1, 2, 3, 4, 5), datetime(1900, 1, 1)]),
    "zoned": (
        pa.timestamp("us", "UTC"),
        [datetime(2020, 1, 2, tzinfo=UTC), datetime(1970, 1, 1, tzinfo=UTC)],
    ),
    "nanos": (pa.timestamp("ns"), [1_000_000_001_000, -1000]),
    "text": (pa.string(), ["007", ""]),
    "bytes": (pa.binary(), [b"\xff\x00", b""]),
    "list": (pa.list_(pa.int32()), [[1, None], []]),
    "lists": (pa.list_(pa.list_(pa.string())), [[["a"], None, []], [[None]]]),
    "map": (pa.map_(pa.string(), pa.float64()), [[("b", 1.5), ("a", None)], []]),
    "struct": (
        pa.struct({"a": pa.int16(), "b": pa.list_(pa.date32())}),
        [{"a": 1, "b": [date(2000, 1, 1)]}, {}],
    ),
}
EDGES = dict(COLUMNS.values())
SCALARS = [
    *(kind for kind in EDGES if not types.is_nested(kind)),
    *[pa.int16(), pa.int32(), pa.int64(), pa.uint8(), pa.uint16(), pa.uint32(), pa.float16()],
    *[pa.decimal128(18, 0), pa.decimal128(20, 20), pa.decimal256(60, 5)],
    *[pa.time32("s"), pa.time32("ms"), pa.time64("ns"), pa.duration("s"), pa.duration("ns")],
    *[pa.timestamp("s"), pa.timestamp("us"), pa.timestamp("ns", "Europe/Berlin")],
    *[pa.string(), pa.large_string(), pa.large_binary(), pa.binary(3)],
]
# pyarrow makes no arrays of these within others.
OUTERMOST = [pa.uuid(), pa.json_(), pa.dictionary(pa.int32(), pa.string()), pa.string_view()]
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
WORDS = ["mill", "Weir", "a,b", 'say "x"', "two\nlines", "a\tb", "a\\tb", " é", "x\x00y", "null", "w" * 70]


def random_type(rng, depth=0):
    shape = rng.random() if depth < 3 else 1
    if shape < 0.12:
        return rng.choice([pa.list_, pa.list_, pa.large_list])(random_type(rng, depth + 1))
    if shape < 0.24:
        return pa.struct({name: random_type(rng, depth + 1) for name in "xyz"[: rng.randint(1, 3)]})
    if shape < 0.32:
        return pa.map_(rng.choice([pa.string(), pa.int32(), pa.date32()]), random_type(rng, depth + 1))
    return rng.choice(SCALARS + OUTERMOST * (depth == 0))


def random_value(rng, kind, is_tame):
    """A value with nulls at any depth below it. A tame one is not empty, -0.0, or a string of digits."""

    def inner(kind):
        return None if rng.random() < 0.2 else random_value(rng, kind, is_tame)

    if not is_tame and kind in EDGES and rng.random() < 0.3:
        return rng.choice(EDGES[kind])
    if types.is_map(kind):
        keys = dict.fromkeys(random_value(rng, kind.key_type, True) for _ in range(rng.randrange(3)))
        return [(key, inner(kind.item_type)) for key in keys]
    if types.is_struct(kind):
        return {member.name: inner(member.type) for member in kind}
    if types.is_nested(kind):
        return [inner(kind.value_type) for _ in range(rng.randrange(4))]
    return random_scalar(rng, kind)


def random_scalar(rng, kind):
    if types.is_boolean(kind):
        return rng.random() < 0.5
    if types.is_integer(kind):
        least = -(2 ** (kind.bit_width - 1)) * types.is_signed_integer(kind)
        most = least + 2**kind.bit_width - 1
        return rng.choice([least, most, most - 1, rng.randint(least, most), rng.randrange(20)])
    if types.is_floating(kind):
        number = rng.uniform(-1000, 1000)
        return rng.choice([number, number, round(number) / 4, float(rng.choice(["nan", "inf", "-inf", "0"]))])
    if types.is_decimal(kind):
        limit = 10 ** rng.choice([2, kind.precision])
        return Decimal(f"{rng.randrange(1 - limit, limit)}e-{kind.scale}")
    if types.is_date(kind):
        return date.fromordinal(rng.randrange(600_000, 800_000))
    if types.is_temporal(kind):
        seconds = rng.randrange(86_400) if types.is_time(kind) else rng.randrange(-(2**32), 2**32)
        return seconds * PER_SECOND[kind.unit] + rng.choice([0, rng.randrange(PER_SECOND[kind.unit])])
    if kind == pa.uuid() or types.is_fixed_size_binary(kind):
        return rng.randbytes(kind.byte_width)
    if kind == pa.json_():
        return f'{{"n": [{rng.randrange(99)}, null]}}'
    if types.is_binary(kind) or types.is_large_binary(kind):
        return rng.choice([b"mill", b"\xff", b"\\"]) + rng.randbytes(rng.randrange(4))
    return rng.choice(WORDS) + "q" * rng.randrange(9)


def plain_type(kind):
    """A type's name, without the layouts that Arrow tells apart and Parquet does not."""
    if types.is_map(kind):
        return f"map<{plain_type(kind.key_type)}, {plain_type(kind.item_type)}>"
    if types.is_struct(kind):
        return f"struct<{', '.join(f'{member.name}: {plain_type(member.type)}' for member in kind)}>"
    if types.is_nested(kind):
        return f"list<{plain_type(kind.value_type)}>"
    if types.is_dictionary(kind):
        return plain_type(kind.value_type)
    return str(kind).removeprefix("large_").removesuffix("_view")


def plain_value(scalar):
    """A value that can be hashed. A time is its count of units, and a float its text, so NaN equals NaN."""
    kind = scalar.type
    if not scalar.is_valid:
        return None
    if types.is_struct(kind):
        return tuple(plain_value(scalar[place]) for place in range(kind.num_fields))
    if types.is_nested(kind):
        return tuple(map(plain_value, scalar.values))
    if types.is_floating(kind):
        return repr(float(scalar.as_py()))
    if types.is_temporal(kind) and not types.is_date(kind):
        return scalar.value
    return scalar.as_py()
