"""Pairs keep their values on the way to a command or a file, or the user hears of it."""

import math
import random
from pathlib import Path

import pytest
from conftest import pairs_of, shell
from millrace import Chain, Error


@pytest.mark.parametrize(
    "values",
    [
        [b"\xff", b"\xfe", b"a", b"", None],
        [1, "1", 1.5, True, None, "", [1, {"a": "b"}], 2**70],
        [math.inf, math.nan, 2.0],
        ["a\nb", "\\n", "\t", "007"],
    ],
)
def test_values_come_back_from_a_command_on_tables(chain, values):
    pairs = [(bytes([200 + at]), value) for at, value in enumerate(values)]
    assert repr(sorted(chain.run("shuffle", pairs_of(chain, pairs)))) == repr(pairs)


def test_bytes_that_differ_are_no_duplicates(chain):
    hashes = [random.Random(number % 700).randbytes(4) for number in range(3000)]
    assert list(chain.run("dedup", pairs_of(chain, list(enumerate(hashes))), by="value")) == list(
        enumerate(hashes[:700])
    )


def test_a_workload_on_text_gets_each_value_with_its_key_as_the_id(chain):
    texts = pairs_of(chain, [("d 1", "river\nflood"), ("d 2", "mill\triver"), ("d 3", "bread")])
    assert dict(chain.run("wordcount", texts)) == {"bread": 1, "flood": 1, "mill": 1, "river": 2}
    assert "'d 1'" in repr(list(chain.run("search", texts, query="flood")))
    assert repr(list(chain.run("tfidf", texts))).count("'d 2'") == 2
    lines = pairs_of(chain, [(None, "a x y"), (None, "b y")])
    assert repr(list(chain.run("tfidf", lines))).count("'a'") == 2


def test_columns_name_the_members_of_a_dict(chain):
    rows = [{"text": "t", "id": 1, "other": 0}, {"id": 2}]
    pairs_of(chain, [(None, row) for row in rows]).write("a.csv", columns=["id", "text"])
    keyed = pairs_of(chain, [("k", row) for row in rows])
    keyed.write("b.csv", columns=["key", "id"])
    assert shell("cat a.csv b.csv") == "id,text\n1,t\n2,\nkey,id\nk,1\nk,2\n"
    with pytest.raises(Error, match='lacks "txet"'):
        keyed.write("c.csv", columns=["id", "txet"])


def test_parts_have_the_format_of_their_folders_name(chain):
    pairs = pairs_of(chain, [("a", 1)])
    for name in ("o.parquet", "o.jsonl.zst", "o.tsv", "o"):
        pairs.write(name, parts=True)
    assert shell("ls o*/part-00000* | LC_ALL=C sort").split() == [
        "o.jsonl.zst/part-00000.jsonl.zst",
        "o.parquet/part-00000.parquet",
        "o.tsv/part-00000",
        "o/part-00000",
    ]


def test_what_json_cannot_hold_is_refused_or_said(capfd):
    chain = Chain()
    with pytest.raises(Error, match="bytes that are not UTF-8"):
        pairs_of(chain, [(1, b"\xff")]).write("o.jsonl")
    assert not Path("o.jsonl").exists()
    pairs_of(chain, [(1, math.nan)]).write("o.jsonl")
    assert "JSON has no NaN" in capfd.readouterr().err
    chain.close()
