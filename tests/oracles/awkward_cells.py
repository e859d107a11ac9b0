"""Random columns of cells as text, with a chosen share of awkward ones. A null is None."""

import json
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

WORDS = ["a", "ab", "mill", "race", "Weir", "Z", "north side", "x-1", "true", "null", "k" * 15, "k" * 16]
ODD_PIECES = [
    *[",", ";", "\t", "|", "::", ":", " ", "  ", "#", "=", "@", "'", "\\", "\\n", "\\t"],
    *['"', '"', '""', '"q"', '","', '\\"', "\n", "\n", "\r\n", "\r", "\n\n", '"\n"'],
    *["\x00", "\x01", "\x02", "\x0b", "\x1b", "\x1f", "\x7f", "\x85", "\xa0", "\u2028", "\ufeff"],
    *["é", "e\u0301", "ÿ", "日本語", "🙂", "w" * 63, "w" * 300],
]
NO_NUMBERS = [
    "NA",
    "n/a",
    "-",
    "+",
    ".",
    "1e",
    "0x1f",
    "1_000",
    "1.2.3",
    "--1",
    "1 2",
    "\u0663",
    "NaN",
    "nan",
]
NO_NUMBERS += ["inf", "-inf", "1,000", "1e10000", " "]
LIMITS = [2**31, 2**32, 2**53, 2**63, 2**64, 10**15, 10**18, 10**19, 10**20, 2**127, 10**38]
EXTREMES = ["1e308", "-1.8e308", "1e400", "5e-324", "1e-400", "-1e-400", "9" * 400, "0." + "0" * 60 + "1"]


@dataclass
class Column:
    """A column of an input, or of a result, where only a column that is passed on has cells."""

    name: str
    kind: str
    # Whether JSON and Parquet hold values of the kind, and not strings.
    is_typed: bool = False
    cells: list = field(default_factory=list)
    # Columns with the same origin have their cells in the same rows.
    origin: str = ""

    @property
    def is_number(self):
        return self.kind in ("integer", "money", "float", "spelt", "extreme", "count", "sum", "mean")

    @property
    def can_be_key(self):
        """Whether equal typed values are sure to have equal text."""
        return not self.is_typed or self.kind not in ("float", "spelt", "extreme", "time", "sum", "mean")


def spelt_number(rng, number):
    """A number that is small or near a limit of a machine's types, in any spelling."""
    whole = rng.choice(LIMITS) + rng.randrange(-2, 3) if rng.random() < 0.15 else number
    sign, places = rng.choice(["", "", "-"]), rng.choice([1, 2, 3, 9, 15, 16, 19, 30])
    return rng.choice(
        [
            f"{sign}{whole}",
            f"{sign}{whole}.0",
            f"{sign}{whole}.{rng.randrange(10**places):0{places}}",
            f"{sign}{whole}.{rng.randrange(10)}0",
            f"{sign}00{whole}",
            f"+{whole}",
            f" {sign}{whole} ",
            f"{sign}{whole}.",
            f"{sign}.{whole}",
            f"{sign}{whole},5",
            f"{sign}{whole}e{rng.randrange(-20, 20)}",
            f"{sign}{whole}.5E+0{rng.randrange(10)}",
            f"{sign}0.1{'0' * 20}{rng.randrange(3)}",
            f"{sign}0",
        ]
    )


def plain_cell(rng, kind, number, prefix):
    match kind:
        case "integer":
            return str(number - 3)
        case "spelt" | "extreme":
            return str(number) if number % 3 else f"{number // 3}.25"
        case "money":
            return f"{'-' * (number % 5 == 1)}{number * 37 // 100}.{number * 37 % 100:02}"
        case "float":
            return repr(round(rng.uniform(-100, 100), rng.randrange(1, 16)))
        case "flag":
            return "true" if number % 2 else "false"
        case "date":
            return str(date(1969, 12, 1) + timedelta(days=number))
        case "time":
            return str(datetime(2020, 1, 1) + timedelta(milliseconds=number * 1_234_500))
        case "nested":
            return json.dumps({"n": number, "tags": WORDS[: number % 3]}, separators=(",", ":"))
    return f"{prefix}{WORDS[number % len(WORDS)]}{number // len(WORDS) or ''}"


def odd_cell(rng, kind, number, plain):
    match kind:
        case "integer":
            return str(rng.choice([1, -1]) * (rng.choice(LIMITS[:3]) + number))
        case "extreme" if rng.random() < 0.2:
            return rng.choice(EXTREMES)
        case "spelt" | "extreme":
            return spelt_number(rng, number)
        case "float":
            return repr(rng.choice([-0.0, 0.1, 1e15, 1e16, 1e21, 1e-7, 2.0**53, rng.random() * 1e-30]))
        case "mixed":
            return rng.choice([spelt_number(rng, number), str(number), rng.choice(NO_NUMBERS)])
        case "text":
            piece, other = rng.choices(ODD_PIECES, k=2)
            return rng.choice([piece + plain, plain + piece, plain + piece + plain + other, piece, ""])
    return plain


def random_cells(rng, kind, rows, distinct, oddness, spoilt, is_key):
    """Cells of some `distinct` values. The share `oddness` is awkward, and `spoilt` numbers are none."""
    prefix = "long key " * rng.choice([0, 0, 0, 1, 4, 30] if rows < 20_000 else [4, 8] if is_key else [0, 1])
    numbers = rng.choices(range(distinct), k=rows)
    if rng.random() < 0.15:
        numbers.sort()
    pool = {number: plain_cell(rng, kind, number, prefix) for number in dict.fromkeys(numbers)}
    cells = [pool[number] for number in numbers]
    for row in some_rows(rng, rows, oddness):
        cells[row] = odd_cell(rng, kind, numbers[row], cells[row])
    if kind in ("integer", "money", "float", "spelt", "extreme"):
        for row in some_rows(rng, rows, spoilt):
            cells[row] = rng.choice(NO_NUMBERS)
    if rng.random() < 0.02 and rows and kind == "text":
        # This cell is longer than a block of the reader.
        cells[rng.randrange(rows)] = rng.choice(["long ", 'long "cell",\n']) * 30_000
    nulls = rng.choice([0] * 10 + [0.002] * 4 + [0.1] * 8 + [0.6, 0.6, 1] * (not is_key))
    for row in some_rows(rng, rows, nulls):
        cells[row] = None
    return cells


def some_rows(rng, rows, share):
    """The numbers of about this share of the rows."""
    return rng.sample(range(rows), min(rows, int(rows * share + rng.random())))
