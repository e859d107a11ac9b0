"""Compares seeded expressions, aggregates and windows with DuckDB's: `expressions.py MR FIRST END`."""

import json
import math
import shlex
import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from random import Random

import duckdb
from random_expressions import expression

SMALL, LARGE = 400, 150_000
WORDS = ["a", "ab Cab", " ba ", "é_b", "A%b", "abcab", "Ünï b", "c,a", 'q"a', "b a b"]


def make_table(rows, seed):
    def drawn(name, value):
        return f"case when hash(n, '{name}', {seed}) % 9 > 0 then {value} end as {name}".replace(
            "#", f"(hash(n, {seed}, '{name}!') % 1000000007)::bigint"
        )

    columns = [
        drawn("k", "'k' || chr((97 + # % 5)::int)"),
        drawn("i", "# % 201 - 100"),
        drawn("j", "# % 7 - 3"),
        drawn("d", "((# % 20001 - 10000) * 0.01)::decimal(9, 2)"),
        drawn("f", "(# % 801 - 400) / 8"),
        drawn("s", f"{WORDS}[# % {len(WORDS)} + 1]"),
        drawn("t", "timestamp '2019-12-25' + to_seconds(# % 40000000)"),
        drawn("u", "timestamp '1969-12-01' + to_milliseconds(# * 7)"),
        drawn("day", "date '2020-01-01' + (# % 500)::int"),
    ]
    duckdb.execute(f"create or replace table r as select n, {', '.join(columns)} from range({rows}) _(n)")
    duckdb.execute("copy r to 'r.csv'; copy r to 'r.parquet' (row_group_size 30000)")


def named(items):
    return ", ".join(f"{item} as c{at}" for at, item in enumerate(items))


def select(random):
    kinds = random.choices("INFSTB", k=8)
    items, test = named(expression(random, kind) for kind in kinds), expression(random, "B", 2)
    test = f"({test}) or n % 2 = 0"
    ours = ["select", "--with", items, "--filter", test, "--columns", ",".join(f"c{at}" for at in range(8))]
    return ours, f"select {items} from r where {test} order by n"


def value(random, kind):
    # Aggregates skip an empty string as they skip a null, and text is ordered as `sort --by` orders it.
    found = expression(random, kind, 2)
    return {"S": f"'_' || ({found})", "T": f"cast({found} as timestamp)"}.get(kind, f"({found})")


def group(random):
    def aggregate():
        name, kinds = random.choice(
            [
                *[("sum({})", "INF"), ("avg({})", "INF"), ("min({})", "INST"), ("max({})", "INST")],
                *[
                    ("count({})", "INSTB"),
                    ("arg_min({}, n)", "INS"),
                    ("arg_max({}, n * 7919 % 1000003)", "IST"),
                ],
                *[("list({}~)", "IS"), ("string_agg({}, ';'~)", "S"), ("count(distinct {})", "S")],
            ]
        )
        call = name.format(value(random, random.choice(kinds)))
        call += f" filter (where {expression(random, 'B', 1)})" if random.random() < 0.3 else ""
        return call.replace("~", ""), call.replace("~", " order by n")

    ours, theirs = zip(*[aggregate() for _ in range(5)], ("sum(d) / count(*) + max(i)",) * 2, strict=True)
    keys = f"'_' || (n // 3) as a, coalesce({value(random, 'S')}, '_') as b" if random.random() < 0.7 else "k"
    having = "count(*) > 1 or min(n) % 3 = 0"
    order = "a, b" if "," in keys else "k nulls first"
    sql = f"select {keys}, {named(theirs)} from r group by all having {having} order by {order}"
    return ["group", "--by", keys, "--agg", named(ours), "--having", having], sql


def window(random):
    def function():
        name, kinds = random.choice(
            [
                *[("row_number()", "I"), ("rank()", "I"), ("dense_rank()", "I"), ("lag({})", "INST")],
                *[("lead({}, 3)", "INS"), ("lag({}, 2)", "F"), ("sum({})", "IN"), ("count({})", "SB")],
                *[("min({})", "INST"), ("max({})", "INS"), ("avg({})", "IN"), ("first({}~)", "IS")],
            ]
        )
        call = name.format(value(random, random.choice(kinds)))
        over = "ties" if "rank" in name else "steps"
        return call.replace("~", ""), f"{call.replace('~', ' ignore nulls')} over {over}".replace(
            "first(", "first_value("
        )

    ours, theirs = zip(*[function() for _ in range(4)], strict=True)
    per, by = random.choice(["k", "s", ""]), random.choice(["i desc, j", "d", "t desc", "f, day"])
    frame = (f"partition by {per}" if per else "") + f" order by {by}"
    sql = f"select n, {named(theirs)} from r window ties as ({frame}),"
    sql += f" steps as ({frame}, n rows unbounded preceding)"
    sql += f" order by {per and per + ' nulls first,'} {by}, n"
    command = ["window", *(["--per", per] if per else []), "--by", by, "--with", named(ours)]
    return [*command, "--columns", "n,c0,c1,c2,c3"], sql


def same(ours, theirs):
    if ours is None or theirs is None or isinstance(theirs, bool):
        return ours is theirs
    if isinstance(theirs, list):
        return len(ours) == len(theirs) and all(map(same, ours, theirs))
    if isinstance(theirs, float):
        return math.isclose(float(ours), theirs, rel_tol=1e-9, abs_tol=1e-6)
    if isinstance(theirs, date):
        return datetime.fromisoformat(ours) == datetime.fromisoformat(theirs.isoformat())
    return ours == theirs if isinstance(theirs, str) else Decimal(ours) == theirs


def differences(mr, seed, must_spill):
    ours, sql = [select, group, window][seed % 3](Random(seed))
    expected = duckdb.execute(sql).fetchall()
    for source in "r.csv", "r.parquet":
        command = [mr, *ours, source, "--format", "jsonl", "--memory", "16M", "--stats", "stats"]
        done = subprocess.run(command, capture_output=True, check=False)
        rows = [json.loads(line, parse_float=Decimal) for line in done.stdout.splitlines()]
        wrong = (
            f"{name} is {cell!r} and not {other!r} in {row}"
            for row, others in zip(rows, expected, strict=False)
            for (name, cell), other in zip(row.items(), others, strict=True)
            if not same(cell, other)
        )
        fault = done.stderr.decode() if done.returncode else next(wrong, None)
        fault = fault or (len(rows) != len(expected) and f"{len(rows)} rows and not {len(expected)}")
        if not fault and must_spill and ours[0] != "select" and "k" not in ours[2:3]:
            groups = json.loads(Path("stats").read_text())["jobs"][0]["counters"].values()
            fault = sum(counters.get("Spills", 0) for counters in groups) < 2 and "nothing was spilled"
        if fault:
            yield f"seed {seed}: {fault}\n  {shlex.join(command)}"


def main(mr, first, end):
    # DuckDB's optimizer gets some comparisons with date_trunc wrong.
    duckdb.execute("pragma disable_optimizer")
    faults = []
    for rows, seeds in (SMALL, range(int(first), int(end))), (LARGE, range(int(first), int(end), 50)):
        make_table(rows, int(first))
        faults += [fault for seed in seeds for fault in differences(mr, seed, rows == LARGE)]
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main(*sys.argv[1:])
