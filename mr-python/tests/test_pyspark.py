"""Programs for PySpark's RDDs, beside the real PySpark, plain Python and the built-in workloads."""

import importlib.util
import json
import os
import sys
from collections import Counter
from operator import add
from pathlib import Path

import pytest
from conftest import ROOT, python, shell, write
from millrace import Error
from millrace.pyspark import SparkConf, SparkContext, SparkSession

PROGRAMS = Path(__file__).parent / "programs"
CHAINS = 400 if os.environ.get("MILLRACE_FULL_SIZE") else 30


def spark_home():
    return Path(importlib.util.find_spec("pyspark").origin).parent


def submit(*words, **options):
    return python("-m", "millrace.pyspark", *words, **options)


@pytest.fixture
def sc():
    with SparkContext(conf=SparkConf().set("spark.millrace.memory", "64M")) as context:
        yield context


def test_random_chains_give_what_spark_gives(tmp_path):
    program = (PROGRAMS / "random_chains.py", "0", str(CHAINS))
    (tmp_path / "jvm").mkdir()
    settings = {
        "SPARK_LOCAL_IP": "127.0.0.1",
        "PYSPARK_PYTHON": sys.executable,
        "TMPDIR": str(tmp_path / "jvm"),
    }
    theirs = python(*program, env=os.environ | settings).stdout.splitlines()
    assert len(theirs) == 2 * CHAINS
    assert submit(*program).stdout.splitlines() == theirs


def test_nine_in_ten_examples_of_sparks_documentation_pass():
    ran = submit(PROGRAMS / "rdd_examples.py", spark_home() / "core/rdd.py")
    passed = json.loads(ran.stdout.splitlines()[-1])
    assert len(passed) > 90
    assert sum(passed.values()) >= 0.9 * len(passed), ran.stderr


def test_sparks_own_programs_run_as_they_are():
    def run(name, *words):
        return submit(spark_home() / "examples/src/main/python" / f"{name}.py", *words).stdout.splitlines()

    words = Counter(
        word for line in Path("inputs/documents.txt").read_text().splitlines() for word in line.split(" ")
    )
    assert sorted(run("wordcount", "inputs/documents.txt")) == sorted(f"{w}: {n}" for w, n in words.items())
    assert run("sort", write("numbers", "30 1\n2 -5\n")) == ["-5", "1", "2", "30"]
    ranks = run("pagerank", write("edges", "a b\nb a\nb c\nb c\nc a\n"), "1")
    assert sorted(float(line.split()[-1][:-1]) for line in ranks) == pytest.approx([0.575, 1, 1.425])
    centres = run("kmeans", write("points", "0 0\n2 2\n90 90\n92 92\n"), "2", "0.01")[0]
    assert "[1., 1.]" in centres and "[91., 91.]" in centres
    assert float(run("pi")[0].split()[-1]) == pytest.approx(3.14, abs=0.05)
    # The program draws these edges from a fixed seed.
    assert run("transitive_closure") == ["TC has 6816 edges"]


@pytest.mark.parametrize(
    ("example", "built_in", "column"),
    [
        ("tfidf.py inputs/documents.txt wheel", "similar-terms --query wheel inputs/documents.txt", 2),
        ("pagerank.py inputs/links.tsv", "pagerank --all inputs/links.tsv", 1),
        (
            "ratings.py inputs/ratings.txt inputs/titles.txt",
            "ratings averages --ratings inputs/ratings.txt --titles inputs/titles.txt",
            2,
        ),
        ("poor_ratio.py inputs/devices.csv", "poor-ratio inputs/devices.csv", 1),
    ],
)
def test_an_example_agrees_with_the_built_in_workload(example, built_in, column):
    def rows(text):
        cells = [line.split("\t") for line in text.splitlines()]
        return {(*row[:column], *row[column + 1 :]): float(row[column]) for row in cells}

    name, *arguments = example.split()
    submit(ROOT / "examples/rdd" / name, *arguments, "out")
    assert rows(shell("cat out/part-*")) == pytest.approx(rows(shell(f"mr {built_in}")), rel=1e-8)


def test_an_exception_shows_the_users_own_lines():
    program = """
        from pyspark import SparkContext
        def invert(number):
            return 1 / number
        SparkContext().range(3).map(invert).collect()
    """
    errors = submit(write("job.py", program), status=1).stderr
    assert "ZeroDivisionError" in errors and "return 1 / number" in errors


def test_what_is_not_supported_is_refused_by_name(sc):
    for name, call in {
        "saveAsSequenceFile": lambda: sc.range(1).saveAsSequenceFile("out"),
        "toDF": lambda: sc.range(1).toDF(),
        "createDataFrame": lambda: SparkSession(sc).createDataFrame([]),
    }.items():
        with pytest.raises(NotImplementedError, match=name):
            call()


def test_a_folder_that_exists_is_left_alone(sc):
    sc.range(5, numSlices=2).saveAsTextFile("out")
    with pytest.raises(Error, match="out"):
        sc.range(9).saveAsTextFile("out")
    assert shell("cd out; ls; cat part-*").split() == ["_SUCCESS", "part-00000", "part-00001", *"01234"]


def test_settings_without_a_meaning_draw_one_warning():
    conf = SparkConf().set("spark.executor.memory", "2g").set("spark.ui.enabled", "false")
    with pytest.warns(UserWarning, match="spark.executor.memory, spark.ui.enabled") as warnings:
        SparkContext(conf=conf).stop()
    assert len(warnings) == 1


def test_a_cached_rdd_is_computed_once_and_a_checkpoint_can_be_read(sc):
    calls = sc.accumulator(0)
    rdd = sc.range(100).map(lambda number: calls.add(1) or number).cache()
    assert (rdd.count(), rdd.sum(), calls.value) == (100, 4950, 100)
    sc.setCheckpointDir("checkpoints")
    sums = rdd.keyBy(lambda number: number % 2).reduceByKey(add)
    sums.checkpoint()
    assert sums.getCheckpointFile() is None
    assert sums.collect() == sc.pickleFile(sums.getCheckpointFile()).collect() == [(0, 2450), (1, 2500)]


def test_a_group_that_spills_can_be_measured_and_read_twice(sc):
    groups = sc.range(600_000).map(lambda number: (number < 3, number)).groupByKey()
    seen = groups.mapValues(lambda values: (len(values), sum(values), max(values))).collectAsMap()
    assert seen == {True: (3, 3, 2), False: (599_997, sum(range(3, 600_000)), 599_999)}


def test_a_broadcast_is_the_value_at_that_moment(sc):
    table = {1: 2}
    shared = sc.broadcast(table)
    table.clear()
    assert sc.parallelize([1]).map(lambda key: shared.value.get(key)).collect() == [2]


def test_bytes_that_are_not_utf8_are_replaced(sc):
    Path("in").write_bytes(b"a\xffb\r\n")
    assert sc.textFile("in").collect() == ["a\ufffdb"]


def test_longer_records_are_joined_by_their_first_two_items(sc):
    assert sc.parallelize([[1, "a", "b"]]).join(sc.parallelize([(1, "x")])).collect() == [(1, ("a", "x"))]


def test_the_flags_of_spark_submit():
    Path("lib").mkdir()
    write("lib/helper.py", "def double(number):\n    return 2 * number\n")
    program = "import helper, pyspark\nprint(pyspark.SparkContext().range(3).map(helper.double).sum())"
    ran = submit("--py-files", "lib/helper.py", "--driver-memory", "2g", write("job.py", program))
    assert ran.stdout == "6\n"
    assert "spark.driver.memory" in ran.stderr


def test_a_killed_program_resumes():
    program = """
        import os, signal
        from operator import add
        from pyspark import SparkContext

        def by_count(pair):
            if os.path.exists("kill"):
                os.remove("kill")
                os.kill(os.getppid(), signal.SIGKILL)
            return pair[1], 1

        with SparkContext() as sc:
            words = sc.textFile("inputs/documents.txt").flatMap(str.split)
            counts = words.map(lambda word: (word, 1)).reduceByKey(add)
            print(counts.map(by_count).reduceByKey(add).collect())
    """
    expected = submit(write("job.py", program)).stdout
    kept = ("--conf", "spark.millrace.work_dir=work", "--conf", "spark.millrace.stats=stats", "job.py")
    Path("kill").touch()
    submit(*kept, status=1)
    assert submit(*kept).stdout == expected
    reused = [job["reused"] for job in json.loads(Path("stats").read_text())["jobs"]]
    assert reused[0] and not reused[-1]


def test_a_failed_job_shows_the_scripts_lines_and_not_ours():
    Path("job.py").write_text("import pyspark\npyspark.SparkContext('local[1]').textFile('nope').count()\n")
    said = submit("job.py", status=1).stderr.splitlines()
    assert [line.strip() for line in said if "File " in line] == ['File "job.py", line 2, in <module>']
    assert "nope" in said[-1]
