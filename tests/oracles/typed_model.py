"""What the table commands do, on lists of plain values. A row is a dict, and a null is None."""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Decimal, localcontext

import pyarrow as pa
from pyarrow import types
from typed_values import plain_type, plain_value


@dataclass
class Table:
    # Each column's Arrow type, in order.
    kinds: dict
    rows: list

    @classmethod
    def of(cls, table):
        columns = [map(plain_value, column) for column in table.columns]
        rows = [dict(zip(table.column_names, row, strict=True)) for row in zip(*columns, strict=True)]
        return cls({field.name: field.type for field in table.schema}, rows)


def has_order(kind):
    """Whether the order of `sort --by` is that of the values, and not of some text made from them."""
    is_time = types.is_temporal(kind) and not types.is_duration(kind)
    is_number = types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind)
    return is_time or is_number or plain_type(kind) in ("bool", "string")


def rank(kind, value):
    """Numbers come first, then text, which NaN is, and then nulls."""
    if value is None:
        return 2, 0
    if types.is_floating(kind):
        return (1, 0) if value == "nan" else (0, float(value))
    return 0, value.encode() if isinstance(value, str) else value


def key_of(row, names):
    return tuple(row[name] for name in names)


def select(table, sources):
    """`sources` has, for each new name, a column's name or a path into structs."""
    kinds, rows = {}, [{} for _ in table.rows]
    for name, source in sources.items():
        column, *members = source.split(".")
        kind, values = table.kinds[column], [row[column] for row in table.rows]
        for member in members:
            place = kind.get_field_index(member)
            kind, values = kind[place].type, [value and value[place] for value in values]
        kinds[name] = kind
        for row, value in zip(rows, values, strict=True):
            row[name] = value
    return Table(kinds, rows)


def sort(table, by):
    """`by` tells for each column whether it descends."""
    rows = list(table.rows)
    for name, descends in reversed(by.items()):
        ranked = [(rank(table.kinds[name], row[name]), row) for row in rows]
        ranked.sort(key=lambda pair: pair[0], reverse=descends)
        rows = [row for _, row in sorted(ranked, key=lambda pair: pair[0][0])]
    return replace(table, rows=rows)


def aggregate(function, kind, values):
    values = [value for value in values if value is not None]
    if function == "count":
        return len(values)
    if not values:
        return None
    if function == "sum":
        with localcontext(prec=MAX_PREC):
            return sum(values)
    if function in ("min", "max"):
        values.sort(key=lambda value: rank(kind, value))
    return values[0 if function in ("first", "min") else -1]


def group(table, by, calls):
    """`calls` has a function and a column for each new name. Groups come in no particular order."""
    groups = defaultdict(list)
    for row in table.rows:
        groups[key_of(row, by)].append(row)
    kinds = {name: table.kinds[name] for name in by}
    rows = [dict(zip(by, key, strict=True)) for key in groups]
    for name, (function, column) in calls.items():
        kinds[name] = pa.int64() if function == "count" else table.kinds[column]
        for row, members in zip(rows, groups.values(), strict=True):
            row[name] = aggregate(function, table.kinds[column], [member[column] for member in members])
    return Table(kinds, rows)


def exact(kind, value):
    """A key in a form that is equal for equal numbers or times of different types."""
    if types.is_floating(kind) and value != "nan":
        return Decimal(float(value))
    if types.is_timestamp(kind):
        return value * 1000 ** ["ns", "us", "ms", "s"].index(kind.unit)
    return value


def join(left, right, on, how):
    def key(table, row):
        return None if None in key_of(row, on) else tuple(exact(table.kinds[name], row[name]) for name in on)

    places = defaultdict(list)
    for place, row in enumerate(right.rows):
        places[key(right, row)].append(place)
    places.pop(None, None)
    if how in ("semi", "anti"):
        return replace(left, rows=[row for row in left.rows if (key(left, row) in places) == (how == "semi")])
    kinds = left.kinds | {name: kind for name, kind in right.kinds.items() if name not in on}
    nulls, rows, matched = dict.fromkeys(kinds), [], set()
    for row in left.rows:
        matches = places.get(key(left, row), [])
        matched.update(matches)
        rows += [right.rows[place] | row for place in matches]
        if not matches and how in ("left", "full"):
            rows.append(nulls | row)
    if how in ("right", "full"):
        rows += [nulls | row for place, row in enumerate(right.rows) if place not in matched]
    return Table(kinds, rows)


def dedup(table, by, emit):
    firsts = {}
    numbered = [
        (place, firsts.setdefault(key_of(row, by), place), row) for place, row in enumerate(table.rows, 1)
    ]
    if emit == "clusters":
        return Table(
            table.kinds | {"cluster": pa.int64()}, [row | {"cluster": first} for _, first, row in numbered]
        )
    return replace(
        table, rows=[row for place, first, row in numbered if (place == first) == (emit == "kept")]
    )
