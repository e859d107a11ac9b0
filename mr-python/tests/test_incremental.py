"""Chains that map only what is new."""

import json
from collections import Counter
from pathlib import Path

import pytest
from conftest import python, write

SCRIPT = """
    import glob, json, sys
    from millrace import Chain

    def words(line):
        for word in line.split():
            yield word, 1

    def common(line):
        yield from ((word, 1) for word in line.split() if word == top)

    files = sorted(glob.glob("in/*"))
    with Chain(work_dir="work", incremental=True, stats="stats") as chain:
        counts = dict(chain.job(chain.lines(files), words, combine=eval(sys.argv[1])))
        top = max(counts, key=counts.get)
        again = dict(chain.job(chain.lines(files), common, combine="sum"))
        print(json.dumps([counts, again, dict(chain.run("wordcount", *files))]))
"""


def run(combine):
    """Returns the bytes that each job has mapped, once the results are known to be right."""
    counts = Counter(word for file in Path("in").iterdir() for word in file.read_text().split())
    ran = python("job.py", combine)
    assert json.loads(ran.stdout) == [counts, dict(counts.most_common(1)), counts]
    assert ran.stderr.count("\n") == 1
    groups = [job["counters"] for job in json.loads(Path("stats").read_text())["jobs"]]
    return [group["Incremental"]["Input bytes mapped"] for group in groups if "Incremental" in group]


@pytest.mark.parametrize("combine", ["'sum'", "lambda a, b: a + b"])
def test_each_job_maps_what_is_new_unless_its_function_has_changed(combine):
    write("job.py", SCRIPT)
    Path("in").mkdir()
    for day in range(10, 20):
        write(f"in/{day}", f"a a {day}\n")
    assert run(combine) == [70, 70, 70]
    write("in/09", "a b\n")
    assert run(combine) == [4, 4, 4]
    write("in/08", "b " * 30 + "\n")
    assert run(combine) == [61, 135, 61]
    write("job.py", SCRIPT.replace("yield word, 1", "yield str(word), 1"))
    assert run(combine) == [135, 0, 0]
