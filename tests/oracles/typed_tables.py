"""Passes random typed and nested tables through table commands and chains of them, from Parquet to Parquet.

pyarrow must read back the values and types that a plain model gives. Every other case has one of the
`TOPICS`, which a failure names.
"""

import random
import sys
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import pyarrow as pa
import pyarrow.parquet as pq
import typed_model as model
from pyarrow import types
from seeded_cases import Mismatch, Step, as_one_command, run, run_cases
from typed_values import OUTERMOST, plain_type, random_type, random_value

JOBS = ["select", "sort", "shuffle", "join", "join", "group", "dedup"]
TOPICS = ["null shard", "widening", "date64", "INT96", "exact sum", "keys by value", "time condition"]
NARROW_AND_WIDE = [
    (pa.int8(), pa.int16()),
    (pa.int32(), pa.int64()),
    (pa.uint8(), pa.uint32()),
    (pa.float32(), pa.float64()),
    (pa.decimal128(5, 2), pa.decimal128(12, 2)),
]
NUMBERS = [pa.int8(), pa.int64(), pa.uint32(), pa.float32(), pa.float64(), pa.decimal128(9, 2)]
MIDNIGHT = datetime(2020, 1, 2)


def numbers_as(kind, numbers):
    """Small whole numbers as numbers of any type, or as hours after a midnight."""
    if types.is_timestamp(kind):
        return pa.array([None if n is None else MIDNIGHT + timedelta(hours=n) for n in numbers], kind)
    return pa.array(numbers, pa.int8()).cast(kind)


class Case:
    """The steps of a case. Each method that is named after a job adds options, and applies the model."""

    def __init__(self, rng, folder, binary, topic):
        self.rng, self.folder, self.binary, self.topic = rng, folder, binary, topic
        self.rows = rng.choice([20, 100, 100, 400, 1200] + [0, 1] * (topic is None))
        # These are the columns that may be keys or be aggregated, since no two of their values pass for one.
        self.tame = {"id", "special"}
        self.steps, self.is_ordered, self.sums, self.counts = [], True, set(), {"cluster"}
        self.source = pa.table(
            {"id": pa.array(range(self.rows), pa.int64())} | self.random_arrays("c", self.rows)
        )
        if (special := self.special_array()) is not None:
            self.source = self.source.append_column("special", special)
        self.table = self.write("left", self.source)

    def random_arrays(self, prefix, rows):
        rng, arrays = self.rng, {}
        for number in range(rng.randint(2, 6)):
            name, kind, is_tame = f"{prefix}{number}", random_type(rng), rng.random() < 0.6
            # In such a file all timestamps are INT96, and the types that need Arrow's schema are lost.
            if self.topic == "INT96" and ("timestamp" in str(kind) or kind in OUTERMOST):
                kind = pa.string()
            pool = [random_value(rng, kind, is_tame) for _ in range(rng.choice([3, 20, rows // 2 + 1]))]
            nulls = rng.choice([0, 0, 0.1, 0.1, 0.1, 0.5, 0.5, 1])
            arrays[name] = pa.array(
                [None if rng.random() < nulls else rng.choice(pool) for _ in range(rows)], kind
            )
            self.tame |= {name} if is_tame else set()
        return arrays

    def small_numbers(self, rows):
        return self.rng.choices([None, *range(30)], k=rows)

    def special_array(self):
        """The column that the case's topic is about."""
        rng = self.rng
        match self.topic:
            case "null shard":
                kind = random_type(rng)
            case "date64":
                kind = pa.date64()
            case "INT96":
                kind = pa.timestamp("us")
            case "exact sum":
                kind = rng.choice([pa.decimal128(9, 2), pa.decimal128(18, 4), pa.decimal128(30, 10)])
            case "widening":
                return numbers_as(rng.choice(NARROW_AND_WIDE)[1], self.small_numbers(self.rows))
            case "keys by value":
                return numbers_as(rng.choice([*NUMBERS, pa.timestamp("ms")]), self.small_numbers(self.rows))
            case "time condition":
                return numbers_as(pa.timestamp(rng.choice(["ms", "us", "ns"])), self.small_numbers(self.rows))
            case _:
                return None
        return pa.array(
            [random_value(rng, kind, True) if row % 7 else None for row in range(self.rows)], kind
        )

    def write(self, name, table):
        """Writes a folder of shards, and returns the model of what pyarrow reads from them."""
        rng, shards = self.rng, []
        is_uneven = name == "left" and self.topic in ("null shard", "widening")
        count = rng.choice([2, 3] if is_uneven else [1, 1, 3])
        borders, odd = (
            [0, *sorted(rng.randint(0, len(table)) for _ in range(count - 1)), len(table)],
            rng.randrange(count),
        )
        (self.folder / name).mkdir()
        for number, (start, end) in enumerate(pairwise(borders)):
            shard, path = table.slice(start, end - start), self.folder / name / f"{number}.parquet"
            if is_uneven and number == odd:
                special = pa.nulls(len(shard))
                if self.topic == "widening":
                    narrow = next(narrow for narrow, wide in NARROW_AND_WIDE if wide == shard["special"].type)
                    special = shard["special"].cast(narrow)
                shard = shard.drop_columns("special").append_column("special", special)
            pq.write_table(
                shard,
                path,
                row_group_size=rng.choice([7, 300, 10_000]),
                use_dictionary=rng.random() < 0.5,
                data_page_version=rng.choice(["1.0", "2.0"]),
                use_deprecated_int96_timestamps=self.topic == "INT96",
                # The programs that write INT96 store no schema of Arrow's.
                store_schema=self.topic != "INT96",
            )
            shards.append(model.Table.of(pq.read_table(path)))
        whole = shards[odd - 1]
        return model.Table(whole.kinds, [row for shard in shards for row in shard.rows])

    def add(self, job, *arguments):
        step = Step(job, [f"@s{len(self.steps) - 1}" if self.steps else "left"], {})
        self.table = getattr(self, job)(step, *arguments)
        self.steps.append(step)

    def operands(self, most, ordered=False):
        names = [
            name
            for name, kind in self.table.kinds.items()
            if name in self.tame and (model.has_order(kind) or not ordered)
        ]
        return self.rng.sample(names, self.rng.randint(1, min(most, len(names))))

    def select(self, step):
        rng, table = self.rng, self.table
        if self.topic == "time condition" and not self.steps:
            step.options["where"] = ["special >= 2020-01-02T06:00:00"]
            least = int((MIDNIGHT + timedelta(hours=6) - datetime(1970, 1, 1)).total_seconds()) * 10**9
            kind = table.kinds["special"]
            rows = [
                row for row in table.rows if row["special"] and model.exact(kind, row["special"]) >= least
            ]
            return replace(table, rows=rows)
        if rng.random() < 0.4:
            name = self.operands(1)[0]
            step.options["where"] = [f"{name} !="]
            table = replace(table, rows=[row for row in table.rows if row[name] is not None])
        if rng.random() < 0.3:
            return table
        kept = [name for name in table.kinds if name in ("id", "special") or rng.random() < 0.8]
        sources = {name: name for name in rng.sample(kept, len(kept))}
        for name, kind in table.kinds.items():
            # A path reaches into a file's structs, and not into those of an earlier step.
            if types.is_struct(kind) and not self.steps:
                sources[f"{name}_x"] = f"{name}.x"
        step.options["columns"] = ",".join(a if a == b else f"{b}={a}" for a, b in sources.items())
        return model.select(table, sources)

    def sort(self, step, names=None):
        by = {name: self.rng.random() < 0.4 for name in names or self.operands(3, ordered=True)}
        step.options["by"] = ", ".join(name + " desc" * descends for name, descends in by.items())
        table, self.is_ordered = model.sort(self.table, by), True
        if self.rng.random() < 0.3:
            top = self.rng.choice([1, 30, 500])
            step.options["top"] = str(top)
            return replace(table, rows=table.rows[:top])
        return table

    def shuffle(self, step):
        # The order depends only on the seed and the number of rows, so a table of row numbers shows it.
        step.options["seed"] = str(self.rng.randrange(100))
        name = f"numbers{len(self.steps)}.csv"
        (self.folder / name).write_text("n\n" + "".join(f"{n}\n" for n in range(len(self.table.rows))))
        options = step.options | {"input-header": "yes", "columns": "n"}
        order = [int(n) for n in self.run(Step("shuffle", [name], options)).stdout.split()[1:]]
        if sorted(order) != list(range(len(self.table.rows))):
            raise Mismatch(f"shuffling {name} loses or repeats rows")
        return replace(self.table, rows=[self.table.rows[place] for place in order])

    def dedup(self, step):
        by = self.operands(2)
        emit = self.rng.choice(
            ["kept", "kept", "removed"] + ["clusters"] * ("cluster" not in self.table.kinds)
        )
        step.options |= {"by": ",".join(by), "emit": emit}
        return model.dedup(self.table, by, emit)

    def group(self, step, is_last):
        rng, prefix = self.rng, f"a{len(self.steps)}_"
        by = [name for name in self.operands(2, ordered=not is_last) if name != "id"] or ["id"]
        calls = {"id": ("min", "id")} if by != ["id"] else {}
        for number in range(rng.randint(1, 5)):
            function = rng.choice(["first", "last", "min", "max", "count"])
            calls[f"{prefix}{number}"] = function, self.operands(1, ordered=function in ("min", "max"))[0]
        if "special" in self.table.kinds and "special" not in by:
            calls["special"] = "last", "special"
        if self.topic == "exact sum" and is_last:
            calls["total"], self.sums = ("sum", "special"), {"total"}
        self.tame |= set(calls)
        self.counts |= {
            name for name, (function, of) in calls.items() if function == "count" or of in self.counts
        }
        self.is_ordered = False
        step.options["by"] = ",".join(by)
        step.options["agg"] = ", ".join(
            f"{function}({column}) as {name}" for name, (function, column) in calls.items()
        )
        return model.group(self.table, by, calls)

    def join(self, step):
        rng, name = self.rng, f"r{len(self.steps)}_"
        rows, hows = rng.choice([0, 6, 25, 25, 60]), ["inner", "left", "semi", "anti"]
        if self.topic == "keys by value" and not self.steps:
            own = self.table.kinds["special"]
            others = [pa.timestamp("us"), pa.timestamp("ns")] if types.is_timestamp(own) else NUMBERS
            rows, kind = 25, rng.choice([kind for kind in others if kind != own])
            keys = {"special": numbers_as(kind, self.small_numbers(rows))}
        else:
            on = [one for one in self.operands(2) if one in self.source.column_names] or ["id"]
            places = rng.choices(range(self.rows), k=rows) if self.rows else []
            # No key comes more than twice, which keeps a chain of joins small.
            known, by_key = model.Table.of(self.source.select(on)).rows, {}
            for place in places:
                by_key.setdefault(model.key_of(known[place], on), []).append(place)
            places = [place for same in by_key.values() for place in same[:2]]
            rng.shuffle(places)
            pieces = [self.source.select(on).slice(place, 1) for place in places]
            table = pa.concat_tables([self.source.select(on).slice(0, 0), *pieces]).combine_chunks()
            rows, keys = len(places), {one: table[one] for one in on}
            hows += ["right", "full"] * 2
        right = self.write(name, pa.table(self.random_arrays(name, rows) | keys))
        step.inputs.append(name)
        step.options |= {"on": ",".join(keys), "how": rng.choice(hows)}
        return model.join(self.table, right, list(keys), step.options["how"])

    def run(self, command):
        ended = run(self.binary, command, self.folder)
        if ended.returncode:
            raise Mismatch(f"exit status {ended.returncode}: {ended.stderr.decode(errors='replace')[:500]}")
        return ended


def compare(case, path, has_warned):
    result, expected = pq.read_table(path), case.table
    if result.column_names != list(expected.kinds):
        raise Mismatch(f"the columns are {result.column_names}, not {list(expected.kinds)}")
    stored = {column.path: column.physical_type for column in pq.ParquetFile(path).schema}
    for place, (name, kind) in enumerate(expected.kinds.items()):
        found = result[name].type
        is_int96 = case.topic == "INT96" and types.is_timestamp(kind)
        if name in case.counts and not expected.rows:
            # A count gets its type from its cells, of which there are none.
            continue
        if has_warned and (is_int96 or (case.topic == "date64" and types.is_date(kind))):
            # These may take another type, if a warning says so.
            result = result.set_column(place, name, result[name].cast(kind))
        elif name in case.sums:
            if not types.is_decimal(found):
                raise Mismatch(f"the sum {name} has the type {found}, not a decimal")
        elif plain_type(found) != plain_type(kind):
            raise Mismatch(f"column {name} has the type {found}, not {kind}")
        elif is_int96 and stored[name] != "INT96":
            raise Mismatch(f"column {name} is in nanoseconds, which Spark refuses, without a warning")
    ours, theirs = (
        [model.key_of(row, expected.kinds) for row in one.rows] for one in (model.Table.of(result), expected)
    )
    if len(ours) != len(theirs):
        raise Mismatch(f"there are {len(ours)} rows, not {len(theirs)}")
    if not case.is_ordered:
        ours, theirs = (
            list((Counter(a) - Counter(b)).elements()) for a, b in [(ours, theirs), (theirs, ours)]
        )
    for our, their in zip(ours, theirs, strict=True):
        for (name, kind), a, b in zip(expected.kinds.items(), our, their, strict=True):
            if a != b:
                raise Mismatch(f"column {name} ({kind}) has {a!r}, not {b!r}, in the row {our!r:.300}")


def check(seed, folder, binary):
    """Checks one case, and returns the number of rows in its result."""
    rng, topic = random.Random(seed), TOPICS[seed // 2 % len(TOPICS)] if seed % 2 else None
    jobs = rng.choices(JOBS, k=rng.choice([1, 1, 1, 2, 3, 4]))
    jobs[0] = {"keys by value": "join", "time condition": "select"}.get(topic, jobs[0])
    jobs[-1] = "group" if topic == "exact sum" else jobs[-1]
    try:
        case = Case(rng, folder, binary, topic)
        for number, job in enumerate(jobs, 1):
            case.add(job, *[number == len(jobs)] * (job == "group"))
            if job == "group" and number < len(jobs):
                # The model does not know the order of groups, on which later steps depend.
                case.add("sort", case.steps[-1].options["by"].split(","))
        command = as_one_command(case.steps, folder)
        command.options |= {"output": "result.parquet", "threads": str(rng.randint(1, 3))}
        command.options |= rng.choice([{}, {"memory": "16M"}, {"split-size": "2000", "partitions": "3"}])
        compare(case, folder / "result.parquet", b"special" in case.run(command).stderr)
    except Mismatch as mismatch:
        raise Mismatch(f"[{topic or 'any types'}] {mismatch}") from None
    return len(case.table.rows)


def main():
    rows = run_cases(__doc__, ["mr"], check)
    print(f"{len(rows)} cases agree with the model, in {sum(rows)} rows")
    if len(rows) >= 50 and rows.count(0) > len(rows) / 3:
        sys.exit("too many results are empty")


if __name__ == "__main__":
    main()
