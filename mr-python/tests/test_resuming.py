"""Work folders, and clusters."""

import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from conftest import ROOT, python, shell, write

SCRIPT = """
    import enum, json, os, re, signal, sys
    from dataclasses import dataclass
    from millrace import Chain
    import helper

    SKIPPED = {"a", "the", "of", "and", "in"}
    WORD = re.compile("[a-z]+")

    class Case(enum.Enum):
        LOWER = 1

    @dataclass(frozen=True)
    class Seen:
        case: Case
        times: int = 1

    def words(line):
        for word in WORD.findall(line):
            if word not in SKIPPED and word not in {"to", "is", "by"}:
                yield word, Seen(Case.LOWER)

    def weigh(word, seen):
        sys.path.insert(0, "lib")
        import hidden, late
        word *= hidden.TIMES
        yield word, sum(one.times for one in seen if isinstance(one, Seen)) * helper.weight() * late.FACTOR

    def by_length(pair):
        if os.path.exists("kill"):
            os.remove("kill")
            os.kill(os.getppid(), signal.SIGKILL)
        yield len(pair[0]), pair[1]

    with Chain(stats="stats", **json.loads(sys.argv[1])) as chain:
        seen = chain.job(chain.lines("inputs/documents.txt"), words)
        weights = chain.job(seen, reduce=weigh)
        totals = chain.job(weights, by_length, combine="sum")
        print(list(totals), list(chain.run("wordcount", weights, top=1)))
        totals.write("-")
"""


@pytest.fixture(autouse=True)
def program():
    write("job.py", SCRIPT)
    write("helper.py", "import deeper\ndef weight():\n    return deeper.WEIGHT\n")
    write("deeper.py", "WEIGHT = 1\n")
    write("late.py", "FACTOR = 1\n")
    Path("lib").mkdir()
    write("lib/hidden.py", "TIMES = 1\n")


def run(status=0, **options):
    return python("job.py", json.dumps(options), status=status).stdout


def jobs():
    return json.loads(Path("stats").read_text())["jobs"]


def reused():
    return [job["reused"] for job in jobs()[:3]]


def edit(name, old, new):
    """The file keeps its time, as if it were edited within the same second."""
    path = Path(name)
    before, text = path.stat(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_killed_chain_resumes():
    Path("kill").touch()
    run(status=1, work_dir="work")
    resumed = run(work_dir="work", memory="32M")
    assert reused() == [True, True, False]
    assert resumed == run() == run(work_dir="work")
    assert all(job["reused"] for job in jobs())


@pytest.mark.parametrize(
    ("name", "old", "new", "kept"),
    [
        ("job.py", "len(pair[0])", "-len(pair[0])", 2),
        ("job.py", '"and", ', "", 0),
        ("job.py", "times: int = 1", "times: int = 2", 0),
        ("job.py", "[a-z]", "[a-m]", 0),
        ("helper.py", "return ", "return -", 1),
        ("deeper.py", "1", "2", 1),
        ("late.py", "1", "3", 1),
    ],
)
def test_an_edit_runs_again_what_it_touches(name, old, new, kept):
    before = run(work_dir="work")
    edit(name, old, new)
    edit("job.py", "import helper", "import helper\n# A comment moves every line.")
    after = run(work_dir="work")
    assert reused() == [True] * kept + [False] * (3 - kept)
    shutil.rmtree("__pycache__", ignore_errors=True)
    assert before != after == run()


def test_a_module_that_only_a_worker_finds_is_watched_too():
    results = []
    for old, new in ["11", "12", "23", "33"]:
        edit("lib/hidden.py", old, new)
        results.append(run(work_dir="work"))
    assert all(job["reused"] for job in jobs())
    assert len(set(results)) == 3
    assert results[-1] == run()


def test_a_damaged_work_folder_is_mended():
    expected = run(work_dir="work")
    runs = [
        path
        for path in Path("work/jobs").glob("*by*reduce/task-*/*")
        if path.read_bytes().startswith(b"MR-RUN")
    ]
    assert runs
    for path in runs:
        path.write_bytes(path.read_bytes()[:30] + b"?" + path.read_bytes()[31:])
    assert run(work_dir="work") == expected


def test_a_module_that_is_edited_within_a_chain_is_imported_again(chain, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())

    def factor(_):
        import late

        yield late.FACTOR, None

    assert list(chain.job(chain.lines("late.py"), factor)) == [(1, None)]
    edit("late.py", "1", "2")
    assert list(chain.job(chain.lines("late.py"), factor)) == [(2, None)]


@pytest.mark.parametrize("engine", ["slurm", "spark"])
def test_a_cluster_gives_the_local_bytes(engine, monkeypatch):
    expected, ranks = run(), shell("mr pagerank --iterations 1 inputs/links.tsv")
    # Slurm's sockets need a short path.
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        shell(f"unset TMPDIR; {ROOT}/scripts/cluster start {engine} {home} >/dev/null 2>&1")
        try:
            # Spark gets a bucket for its work folder, so that the functions have to travel.
            start_store = f"{ROOT}/scripts/cluster start s3 {home}/s3 >/dev/null 2>&1; source {home}/s3/env"
            store, work = (start_store, "s3://test/work") if engine == "spark" else (":", "work")
            for entry in shell(f"{store}; source {home}/env; env -0").split("\0")[:-1]:
                monkeypatch.setenv(*entry.split("=", 1))
            master = os.environ["SPARK_MASTER"] if engine == "spark" else None
            assert run(engine=engine, master=master, work_dir=work, memory="64M") == expected
            tasks = [task for job in jobs() for phase in job["phases"].values() for task in phase["timeline"]]
            assert not any(task["worker"].startswith("thread") for task in tasks)
            if engine == "slurm":
                on_cluster = (
                    "mr pagerank --iterations 1 inputs/links.tsv --engine slurm --work-dir w --memory 64M"
                )
                assert shell(on_cluster) == ranks
                submit = f"python -m millrace.pyspark %s {ROOT}/examples/rdd/poor_ratio.py inputs/devices.csv"
                settings = ("engine=slurm", "work_dir=rdds", "memory=64M", "stats=stats")
                shell(submit % " ".join(f"--conf spark.millrace.{one}" for one in settings) + " there")
                assert not jobs()[0]["phases"]["map"]["timeline"][0]["worker"].startswith("thread")
                shell(submit % "" + " here; diff -r here there")
        finally:
            shell(f"{ROOT}/scripts/cluster stop {home}; {ROOT}/scripts/cluster stop {home}/s3")


@pytest.mark.parametrize("place", ["'mid.jsonl'", "'mid.parquet', part_rows=2, overwrite=True"])
def test_every_job_before_the_edited_one_is_reused(place):
    script = f"""
        import sys
        from millrace import Chain
        with Chain(work_dir="work", stats="stats") as chain:
            docs = chain.map_rows(chain.lines("inputs/documents.txt"), lambda line: {{"text": line}})
            docs = chain.run("shuffle", docs)
            docs.write({place})
            docs = chain.job(chain.rows({place.split(",")[0]}), lambda row: [(row["text"], 1)])
            docs = chain.job(docs, lambda pair, last=sys.argv[1]: [(last, pair[1])], combine="sum")
            docs = chain.job(docs, lambda pair: [pair])
            print(list(docs))
    """
    first = python(write("late.py", script), "a").stdout
    assert python("late.py", "b").stdout == first.replace("a", "b")
    assert [job["reused"] for job in jobs()] == [True] * (len(jobs()) - 2) + [False] * 2
    shell("rm -r mid.*")
    assert python("late.py", "a").stdout == first
