"""Memory does not follow the input, in the driver or in a worker."""

import json
import os

from conftest import python, shell, write

# The full sizes take minutes.
SHARE = 1 if os.environ.get("MILLRACE_FULL_SIZE") else 10
SCRIPT = """
    import json, os, sys
    from millrace import Chain, Mapper, Reducer

    def peak(pid):
        return int(open(f"/proc/{pid}/status").read().split("VmHWM:")[1].split()[0]) >> 10

    def peaks(_):
        yield peak(os.getppid()), peak("self")

    with Chain(memory="16M") as chain:
        result = JOB
        found = [next(iter(result)), len(result), *max(chain.job(chain.lines("job.py"), peaks))]
        print(json.dumps(found, default=str))
"""


def measure(job):
    first, pairs, driver, worker = json.loads(python(write("job.py", SCRIPT.replace("JOB", job))).stdout)
    # The driver has the usual 16 MiB beyond the budget, and an interpreter.
    assert driver <= 16 + 16 + 10
    assert worker <= 48
    return first, pairs


def test_an_input_fifty_times_the_budget():
    shell(f"mr gen sort --size {800 // SHARE}M -o in")
    count = "lambda _, lines: [(0, sum(1 for _ in lines))]"
    job = f'chain.job(chain.lines("in"), lambda line: [(line[:2], line)], {count})'
    assert measure(f'chain.job({job}, combine="sum")') == ([0, int(shell("wc -l < in"))], 1)


def test_one_key_with_twenty_million_values():
    shell(f"seq {2000 // SHARE} > in")
    numbers = "lambda _: ((0, n) for n in range(10_000))"
    job = f'chain.job(chain.lines("in"), {numbers}, lambda key, values: [(key, sum(values))])'
    assert measure(job) == ([0, 2000 // SHARE * sum(range(10_000))], 1)


def test_a_python_combiner_over_many_keys():
    shell(f"seq {3_000_000 // SHARE} > in")
    job = 'chain.job(chain.lines("in"), lambda line: [(line, line)], combine=lambda a, b: a + b)'
    assert measure(job) == (["1", "1"], 3_000_000 // SHARE)


def test_batches_of_fifty_times_the_budget():
    shell(f"mr gen groups --size {800 // SHARE}M -o in.csv; mr select in.csv -o in.parquet")
    script = SCRIPT.replace(
        "JOB", 'chain.map_batches(chain.rows("in.parquet"), lambda batch: batch); result.write("out.parquet")'
    )
    _, rows, driver, worker = json.loads(python(write("job.py", script)).stdout)
    assert rows == int(shell("wc -l < in.csv")) - 1
    assert driver <= 16 + 16 + 10
    # pyarrow and the libraries that it imports take most of this.
    assert worker <= 200


def test_wide_steps_of_rdds_on_fifty_times_the_budget():
    shell(f"mr gen sort --size {800 // SHARE}M -o in")
    program = """
        import os
        from millrace.pyspark import SparkConf, SparkContext

        def peak(pid):
            return int(open(f"/proc/{pid}/status").read().split("VmHWM:")[1].split()[0]) >> 10

        with SparkContext(conf=SparkConf().set("spark.millrace.memory", "16M")) as sc:
            lines = sc.textFile("in")
            for ones in (
                lines.keyBy(lambda line: len(line) % 2).groupByKey().flatMap(lambda pair: pair[1]),
                lines.keyBy(lambda line: 0).join(sc.parallelize([(0, 0)])),
                lines.sortBy(lambda line: line[::-1]),
            ):
                parts = ones.mapPartitions(lambda some: [(sum(1 for _ in some), peak("self"))]).collect()
                print(sum(count for count, _ in parts), peak("self"), max(worker for _, worker in parts))
    """
    results = [map(int, line.split()) for line in python(write("job.py", program)).stdout.splitlines()]
    assert len(results) == 3
    for count, driver, worker in results:
        assert count == int(shell("wc -l < in"))
        assert driver <= 16 + 16 + 10
        assert worker <= 48
