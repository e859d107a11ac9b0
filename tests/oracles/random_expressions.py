"""Seeded expressions that mean the same to DuckDB and to Millrace, over the table of expressions.py."""

# In a template, each capital letter in braces stands for a further expression of that kind:
# Integer, exact Number, Float, String, Time or Boolean.
LEAVES = {
    "I": ["i", "j", "i", "3", "-7", "0"],
    "N": ["d", "d", "i", "1.5", "-0.25"],
    "F": ["f", "f", "2.5e0"],
    "S": ["s", "k", "s", "'a'", "'é_b'", "'%'"],
    "T": ["t", "u", "day", "timestamp '2020-02-29 12:00:00'", "date '2021-01-31'"],
    "B": ["i > 0", "s is null", "d < 1.5", "true", "k = 'ka'", "t >= date '2020-06-01'"],
}
OF_ANY_KIND = [
    "case when {B} then {X} else {X} end",
    "case when {B} then {X} when {B} then {X} end",
    "case {I} when 0 then {X} when 3 then {X} else {X} end",
    "if({B}, {X}, {X})",
    "coalesce({X}, {X})",
]
ORDERED = ["least({X}, {X})", "greatest({X}, {X}, {X})", "nullif({X}, {X})"]
COMPARISONS = ["{X} = {X}", "{X} <> {X}", "{X} < {X}", "{X} >= {X}", "{X} is distinct from {X}"]
COMPARISONS += ["{X} between {X} and {X}", "{X} in ({X}, {X})", "{X} not in ({X}, null)", "{X} is not null"]
PARTS = ["year", "month", "day", "hour", "minute", "dayofweek"]
UNITS = ["year", "quarter", "month", "week", "day", "hour", "minute", "second"]
TEMPLATES = {
    "I": [
        *["{I} + {I}", "{I} - {I}", "i * {I}", "- {I}", "abs({I})", "{I} % 7", "{I} // 4", "length({S})"],
        *["case when j <> 0 then {I} % j end", "cast({N} as bigint)", "len(string_split({S}, 'a'))"],
        *[f"{part}({{T}})" for part in PARTS],
        "date_diff('day', {T}, {T})",
        "date_diff('month', {T}, {T})",
        "date_diff('hour', {T}, {T}) % 1000",
    ],
    "N": [
        *["{N} + {N}", "{N} - {I}", "d * {N}", "abs({N})", "round({N}, 1)", "round({N})", "floor({N})"],
        *["ceil({N})", "cast({N} as decimal(30, 1))", "{I}"],
    ],
    "F": [
        *["{N} / 3", "{F} * {N}", "{F} + {F}", "sqrt(abs({N}))", "pow({F}, 2)", "ln(abs({N}) + 1)"],
        *["log10(abs({I}) + 1)", "exp({I} % 5)", "epoch({T})", "case when j <> 0 then {F} / j end"],
        "cast({N} as double)",
    ],
    "S": [
        *["lower({S})", "upper({S})", "trim({S})", "{S} || {S}", "concat({S}, '-', {S})", "md5({S})"],
        *["substr({S}, {I} % 4)", "substr({S}, {I} % 4, abs({I} % 5))", "replace({S}, 'a', {S})"],
        *["split_part({S}, 'a', 2)", "string_split({S}, ' ')[2]", "regexp_extract({S}, '([a-c]+)(.)', 2)"],
        *["regexp_replace({S}, '([ab])', '<\\1>')", "regexp_replace({S}, '[^a]', '', 'g')"],
        *["strftime({T}, '%Y/%m/%d %H:%M %a %b %j')", "'n' || cast({I} as varchar)"],
    ],
    "T": [
        *[f"date_trunc('{unit}', {{T}})" for unit in UNITS],
        *[
            "{T} + interval 1 month",
            "{T} - interval '90 minutes'",
            "{T} + interval 400 day",
            "cast({T} as date)",
        ],
        "strptime(strftime({T}, '%d/%b/%Y:%H:%M:%S'), '%d/%b/%Y:%H:%M:%S')",
    ],
    "B": [
        *[
            "{B} and {B}",
            "{B} or {B}",
            "not {B}",
            "{S} like '%a_'",
            "{S} not ilike 'A%'",
            "contains({S}, {S})",
        ],
        *["starts_with({S}, {S})", "ends_with({S}, 'b')", "regexp_matches({S}, '^[a-c]+ ?[A-Z]')"],
        *[template.replace("X", kind) for template in COMPARISONS for kind in "INST"],
    ],
}
# Two cells of CSV compare as numbers or by their bytes, so a time and a string say what they are.
SAID = {"T": "cast({} as timestamp)", "S": "('_' || {})"}


def expression(random, kind, depth=3):
    if depth == 0 or random.random() < 0.15:
        return random.choice(LEAVES[kind])
    general = OF_ANY_KIND + (ORDERED if kind in "INST" else [])
    template = random.choice(general if random.random() < 0.25 else TEMPLATES[kind]).replace(
        "{X}", f"{{{kind}}}"
    )
    compares = any(template == other.replace("X", each) for other in COMPARISONS + ORDERED for each in "ST")
    compares |= kind == "T" and template.replace("{T}", "{X}") in OF_ANY_KIND
    first, *rest = template.split("{")
    for piece in rest:
        inner = f"({expression(random, piece[0], depth - 1)})"
        first += (SAID.get(piece[0], "{}").format(inner) if compares else inner) + piece[2:]
    return first
