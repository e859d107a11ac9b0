"""Makes random table commands, and the awkward tables that they read."""

from collections import Counter
from dataclasses import replace

from awkward_cells import Column, random_cells
from awkward_files import SEPARATORS, Style, write_table
from seeded_cases import Step

JOBS = ["select", "group", "join", "sort", "shuffle", "dedup", "group", "join"]
KINDS = ["text"] * 5 + ["integer"] * 3 + ["spelt"] * 3
KINDS += ["money", "float", "extreme", "mixed", "flag", "date", "time", "nested"]
NAMES = ["id", "name", "city", "v", "w", "amount", "Score", "größe", "two words", "x1", "note", "when"]
# No cell is so near one of these that a float would confuse the two. A sum could be, and has its own.
NUMBERS = ["7", "7.0", "007", "-2", "2.25", "1e1", "40.5", "1000", "0"]
NUMBERS_FOR_SUMS = ["12.34567", "-0.54321"]


class Case:
    """The steps of a case. Each method that is named after a job adds options, and returns the columns."""

    def __init__(self, rng, folder, jobs, is_large):
        self.rng, self.folder, self.is_large, self.is_chain = rng, folder, is_large, len(jobs) > 1
        self.skips_bad = rng.random() < (1 if is_large else 0.45)
        # Few cases may end at a bad record, since those leave the rest of a command untried.
        damage = rng.choice([0, 0.001, 0.02, 0.2] if self.skips_bad else [0] * 5 + [0.001, 0.05])
        self.style = Style(
            oddness=rng.choice([0, 0.0005, 0.005, 0.005, 0.03, 0.3, 0.9]),
            damage=min(damage, 0.001) if is_large else damage,
            has_header=self.is_chain or is_large or rng.random() < 0.88,
            separator=rng.choice(SEPARATORS) if rng.random() < 0.2 else None,
        )
        sizes = [0, 1, 5, 31, 33, 70, *[130, 400, 1100] * 3, 3000, 3000, 9000]
        self.rows = rng.randrange(90_000, 120_000) if is_large else rng.choice(sizes)
        path, self.columns = self.table("left", self.random_columns("left", self.rows))
        self.steps = []
        for number, job in enumerate(jobs):
            step = Step(job, [f"@s{number - 1}" if number else path], {})
            self.columns = getattr(self, job)(step, self.columns)
            if any(not path.startswith("@") for path in step.inputs):
                step.options |= self.reading_options()
            self.steps.append(step)

    def random_columns(self, origin, rows):
        rng, style, columns = self.rng, self.style, []
        width = 4 if self.is_large else rng.choice([1, 2, 3, 4, 4, 5, 6, 8, 12])
        for place, name in enumerate(rng.sample(NAMES, width)):
            kind = rng.choice(KINDS)
            distinct = rng.choice([2, 12, 12, 100, rows // 3 + 1, rows + 1])
            if place == 0:
                kind = rng.choice(["text", "integer"])
            if self.is_large and place < 2:
                kind, distinct = ["text", "integer"][place], 2 * rows
            spoilt = style.damage * rng.randrange(2)
            cells = random_cells(
                rng, kind, rows, distinct, style.oddness, spoilt, self.is_large and place < 2
            )
            columns.append(Column(name, kind, kind != "mixed" and rng.random() < 0.7, cells, origin))
        return columns

    def table(self, name, columns):
        path, added = write_table(self.rng, self.folder, name, columns, self.style)
        return path, columns + added

    def reading_options(self):
        options = {"delimiter": self.style.separator} if self.style.separator else {}
        if self.rng.random() < 0.5:
            options["input-header"] = "yes" if self.style.has_header else "no"
        return options

    def refer(self, column, columns):
        """A column's name, or its number if there is no header."""
        if not self.style.has_header:
            return str(1 + [one.name for one in columns].index(column.name))
        return column.name

    def some(self, columns, most):
        return self.rng.sample(columns, min(len(columns), self.rng.randint(1, most)))

    def keys(self, columns):
        keys = [column for column in columns if column.can_be_key]
        # A large table's first column has too many values for the least budget.
        return keys[:1] if self.is_large else self.some(keys, self.rng.choice([1, 2, 3]))

    def listed(self, chosen, columns):
        return ",".join(self.refer(column, columns) for column in chosen)

    def condition(self, column, columns):
        rng, name = self.rng, self.refer(column, columns)
        order = rng.choice(["<", "<=", ">", ">=", "!=", "!=", "!=", ">", "="])
        if rng.random() < 0.15:
            return f"{name} {rng.choice(['=', '!=', '!='])}"
        if rng.random() < 0.2:
            return f"{name} ~ " + rng.choice(["^[a-m1-4]", "[0-9]$", "(?i)WEIR|é|1", r"\W", "."])
        # Text under an order with a number is a bad record.
        if column.is_number or (column.kind == "mixed" and (order in ("=", "!=") or self.skips_bad)):
            numbers = NUMBERS_FOR_SUMS if column.kind in ("sum", "mean") else NUMBERS
            # A float takes 1e-400 for zero.
            return f"{name} {order} {rng.choice(numbers[:-1] if column.kind == 'extreme' else numbers)}"
        return f"{name} {order} " + rng.choice(["mill", "ab1", '"7"', '"north side"', "é", "true"])

    def where(self, step, columns, hidden=()):
        usable = [one for one in columns if not (one.is_typed and one.kind in ("date", "time"))]
        usable = [one for one in usable if one.name not in hidden]
        if usable and self.rng.random() < (0 if self.is_large and not self.steps else 0.3):
            chosen = self.some(usable, self.rng.choice([1, 1, 2]))
            step.options["where"] = [self.condition(column, columns) for column in chosen]

    def pick(self, step, columns, hidden=()):
        usable = [one for one in columns if one.name not in hidden]
        if not usable or self.is_large or self.rng.random() < 0.65:
            return columns
        words, picked = [], []
        for column in self.some(usable, 6):
            word = self.refer(column, columns)
            if self.rng.random() < 0.2:
                column = replace(column, name=f"c{len(self.steps)}_{len(picked)}")
                word += f"={column.name}"
            words.append(word)
            picked.append(column)
        step.options["columns"] = ",".join(words)
        return picked

    def select(self, step, columns):
        self.where(step, columns)
        return self.pick(step, columns)

    def shuffle(self, step, columns):
        step.options["seed"] = str(self.rng.randrange(100))
        if self.rng.random() < 0.3:
            step.options["top"] = str(self.rng.choice([1, 10, self.rows // 2 + 1]))
        return self.select(step, columns)

    def sort(self, step, columns):
        rng = self.rng
        by = [self.refer(one, columns) + rng.choice(["", "", " desc"]) for one in self.some(columns, 3)]
        step.options["by"] = ", ".join(by)
        if rng.random() < 0.5:
            step.options["top"] = str(rng.choice([1, 2, 40, self.rows // 2 + 1]))
            if rng.random() < 0.6 and (keys := self.keys(columns)):
                step.options["per"] = self.listed(keys, columns)
        return self.select(step, columns)

    def dedup(self, step, columns):
        emit = step.options["emit"] = self.rng.choice(["kept", "kept", "removed", "clusters"])
        if any(column.name == "cluster" for column in columns):
            emit = step.options["emit"] = "kept"
        if self.is_chain or self.rng.random() < 0.8 or not all(column.can_be_key for column in columns):
            if not (keys := self.keys(columns)):
                step.job, step.options = "select", {}
                return columns
            step.options["by"] = self.listed(keys, columns)
            if self.rng.random() < 0.15 and all(key.cells for key in keys) and self.style.has_header:
                others = [
                    replace(key, cells=key.cells[:1] + key.cells[::7]) for key in self.of_one_table(keys)
                ]
                if len(others) == len(keys):
                    step.options["against"] = self.table(f"against{len(self.steps)}", others)[0]
        return columns + [Column("cluster", "count", True)] * (emit == "clusters")

    def aggregate(self, columns):
        """A call, and the column that it makes."""
        rng = self.rng
        numbers = [one for one in columns if one.is_number or (one.kind == "mixed" and self.skips_bad)]
        functions = ["count()", "count", "distinct", "min", "max", "first", "last"]
        function = rng.choice(
            functions + ["sum", "sum", "mean", "stdev", "median", "quantile"] * bool(numbers)
        )
        column = rng.choice(columns if function in functions else numbers)
        if function == "count()" or (function == "distinct" and not column.can_be_key):
            return "count()", Column("", "count", True)
        share = f", {rng.choice(['0', '0.1', '0.25', '0.999', '1'])}" * (function == "quantile")
        call = f"{function}({self.refer(column, columns)}{share})"
        if function in ("min", "max", "first", "last"):
            return call, replace(column, cells=[])
        kinds = {"count": "count", "distinct": "count", "mean": "mean", "stdev": "mean"}
        return call, Column("", kinds.get(function, "sum"), True)

    def group(self, step, columns):
        rng = self.rng
        self.where(step, columns)
        result = self.keys(columns) if self.is_large or rng.random() < 0.85 else []
        if result:
            step.options["by"] = self.listed(result, columns)
        calls = []
        for number in range(rng.choice([1, 1, 2, 3, 6, 0 if result and not self.is_large else 4])):
            call, column = self.aggregate(columns)
            name = f"a{len(self.steps)}_{number}"
            calls.append(f"{call} as {name}")
            result = [*result, replace(column, name=name)]
        if calls and not self.is_chain and rng.random() < 0.2:
            step.options["agg"] = ", ".join(call.partition(" as ")[0] for call in calls)
            return result
        if calls:
            step.options["agg"] = ", ".join(calls)
        return self.pick(step, result)

    @staticmethod
    def of_one_table(keys):
        return [key for key in keys if key.origin == keys[0].origin]

    def matching_keys(self, keys, rows):
        """Keys for a right side, some of which match. The matches are few enough to be written."""
        rng = self.rng
        left = list(zip(*(key.cells for key in keys), strict=True))
        counts, allowed = Counter(left), 2 * (len(left) + rows) + 3000
        strangers = [
            random_cells(rng, key.kind, rows, 3 * rows + 1, self.style.oddness, 0, True) for key in keys
        ]
        # The key that may fill most of the right side is rare on the left, so that other matches have room.
        common, skew, chosen = min(rng.choices(left, k=20), key=counts.get), rng.choice([0, 0, 0.6]), []
        for stranger in zip(*strangers, strict=True):
            draw = rng.random()
            key = common if draw < skew else rng.choice(left) if draw < 0.8 else stranger
            if None not in key and counts[key] > allowed:
                key = (None,) * len(keys) if counts[stranger] > allowed else stranger
            allowed -= counts[key] * (None not in key)
            chosen.append(key)
        return [[key[place] for key in chosen] for place in range(len(keys))]

    def join(self, step, columns):
        rng, name = self.rng, f"right{len(self.steps)}"
        # The keys of an empty table have no cells either, and only keys with cells can be matched.
        keys = self.of_one_table(
            self.keys([one for one in columns if one.cells or (one.origin and not self.rows)])
        )
        if not keys:
            step.job = "select"
            return self.select(step, columns)
        rows = self.rows if self.is_large else rng.choice([0, 1, 10, 50, 50, 300, 300, *[self.rows] * 4])
        taken = {column.name for column in columns}
        others = [one for one in self.random_columns(name, rows)[:5] if f"{one.name}_right" not in taken]
        others = [one for one in others if one.name not in [key.name for key in keys]]
        matching = self.matching_keys(keys, rows) if keys[0].cells else [[None] * rows for _ in keys]
        own = [
            replace(key, name=rng.choice([key.name, f"{name}_key{place}"]), cells=cells, origin=name)
            for place, (key, cells) in enumerate(zip(keys, matching, strict=True))
        ]
        if self.is_large:
            others.append(
                Column(f"{name}_filler", "text", cells=[f"filler {row:070}" for row in range(rows)])
            )
        path, right = self.table(name, rng.sample(own + others, len(own + others)))
        step.inputs.append(path)
        left = columns
        if not self.is_large and rng.random() < 0.25 and not any(name.endswith("_right") for name in taken):
            step.inputs.reverse()
            left, keys, right, own = right, own, left, keys
        pairs = [(self.refer(a, left), self.refer(b, right)) for a, b in zip(keys, own, strict=True)]
        # A large join alone must outgrow the budget, which keys without their rows may not.
        filters = ["semi", "anti"] * (self.is_chain or not self.is_large)
        how = rng.choice(["inner", "inner", "left", "right", "full", *filters])
        step.options |= {"on": ",".join(a if a == b else f"{a}={b}" for a, b in pairs), "how": how}
        taken, own_names = {column.name for column in left}, {key.name for key in own}
        added = [one for one in right if one.name not in own_names and how not in ("semi", "anti")]
        joined = left + [replace(one, name=one.name + "_right" * (one.name in taken)) for one in added]
        # In a join that reads a step, the release is sure to know only the keys.
        known = {key.name for key in keys} if self.steps else taken
        hidden = [one.name for one in joined if self.is_chain and one.name not in known]
        self.where(step, joined, hidden)
        return self.pick(step, joined, hidden)

    def output_options(self):
        rng, options = self.rng, {}
        has_sums = any(column.kind == "sum" for column in self.columns)
        form = rng.choice([None, None, "csv", "tsv", "jsonl", "parquet"])
        # Without a format the first input's would be taken, which may be Parquet.
        if has_sums and (form == "parquet" or (form is None and any(self.folder.rglob("*.parquet")))):
            form = "csv"
        if rng.random() < 0.5:
            ending = f".{form}" if form else ""
            options["output"] = "result" + ending + ".gz" * (form != "parquet" and rng.random() < 0.1)
        if form and ("output" not in options or self.is_chain):
            options["format"] = form
        if form in ("csv", "tsv") and rng.random() < 0.3:
            flags = ["header"] + ["no-header"] * (not self.is_chain) + ["spreadsheet"] * (form == "csv")
            options[rng.choice(flags)] = True
        if self.skips_bad:
            options |= rng.choice([{"skip-bad": True}, {"rejects": "rejects"}, {"rejects": "rejects"}])
        return options

    def resource_options(self):
        rng = self.rng
        options = {"threads": str(rng.choice([1, 2, 3, 8]))}
        options["memory"] = "16M" if self.is_large else rng.choice(["16M", "24M", "64M", "1G"])
        if rng.random() < 0.5:
            options["split-size"] = str(max(64, self.rows * rng.choice([3, 10, 40])) + rng.randrange(64))
        if rng.random() < 0.2:
            options["partitions"] = str(rng.choice([1, 2, 7]))
        return options
