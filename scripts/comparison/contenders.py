"""The tools that take part in more than one workload."""

from dataclasses import replace
from pathlib import Path

from . import duckdb_sql, sizes
from .failure import Argv, output_of
from .tools import PEERS, hadoop_classpath
from .workload import Contender, Setting

_DUCKDB_WHEN_STARVED = "512M"


def millrace(setting: Setting, job: str, *arguments: str | Path) -> Contender:
    mr = setting.tools.mr
    return Contender(
        name="mr",
        version=lambda: output_of(mr, "--version"),
        command=lambda output: [mr, *job.split(), "--memory", setting.memory, "-o", output, *arguments],
    )


def millrace_by_threads(setting: Setting, job: str, source: Path) -> list[Contender]:
    alone = replace(millrace(setting, job, source, "--threads", "1"), name="mr, 1 thread")
    return [millrace(setting, job, source), alone]


def duckdb(setting: Setting, query: str, prepare: str = "") -> list[Contender]:
    """Without a memory limit, and with that of `mr`, or a more generous one when starved."""
    python, temp = setting.tools.python, duckdb_sql.literal(setting.temp)

    def limited(name: str, limit: str) -> Contender:
        settings = (
            f"SET threads = {setting.cores}; SET memory_limit = '{limit}'; SET temp_directory = {temp};"
        )
        return Contender(
            name=name,
            version=lambda: output_of(*duckdb_sql.command(python, "SELECT version()")),
            command=lambda output: duckdb_sql.command(
                python, f"{settings} {prepare} {duckdb_sql.write_tsv(query, output)}"
            ),
            may_run_out=limit != "-1",
            limited=limit != "-1",
        )

    memory = setting.memory
    if setting.starvation:
        memory = max(memory, _DUCKDB_WHEN_STARVED, key=sizes.in_bytes)
    return [limited("DuckDB", "-1"), limited(f"DuckDB, {memory}", f"{memory}iB")]


def clickhouse(setting: Setting, job: str, *sources: Path) -> Contender:
    """`job` is a function of `peers/clickhouse_jobs.py`."""
    python, program = setting.tools.python, PEERS / "clickhouse_jobs.py"
    return Contender(
        name="ClickHouse",
        version=lambda: output_of(python, "-I", "-c", "import chdb; print(chdb.engine_version)"),
        command=lambda output: [python, "-I", program, job, output, str(setting.cores), *sources],
    )


def polars(setting: Setting, job: str, *sources: Path) -> Contender:
    """`job` is a function of `peers/polars_jobs.py`."""
    python = setting.tools.python
    return Contender(
        name="Polars",
        version=lambda: output_of(python, "-I", "-c", "import polars; print(polars.__version__)"),
        command=lambda output: [python, "-I", PEERS / "polars_jobs.py", job, output, *sources],
        environment={"POLARS_MAX_THREADS": str(setting.cores)},
    )


def library(setting: Setting, name: str, program: str, source: Path) -> Contender:
    """A `program` in `peers` that does one job with the Python package `name`."""
    python = setting.tools.python
    version = f"from importlib.metadata import version; print(version('{name}'))"
    return Contender(
        name=name,
        version=lambda: output_of(python, "-I", "-c", version),
        command=lambda output: [python, "-I", PEERS / program, output, source],
    )


def _heap(setting: Setting) -> str:
    return f"{setting.machine.memory_bytes * 2 // 3 >> 20}m"


def spark_submit(setting: Setting) -> Argv:
    options = ["--master", f"local[{setting.cores}]", "--driver-memory", _heap(setting)]
    # The collector for throughput, as suits a batch job.
    options += ["--driver-java-options", "-XX:+UseParallelGC"]
    return [setting.tools.python.with_name("spark-submit"), *options]


def spark(setting: Setting, job: str, *arguments: str | Path) -> Contender:
    """`job` is a function of `peers/spark_jobs.py`."""
    python = setting.tools.python

    def submit(*words: str | Path) -> Argv:
        return [*spark_submit(setting), PEERS / "spark_jobs.py", *words]

    environment = {"PYSPARK_PYTHON": str(python), "SPARK_HOME": str(setting.tools.spark_home)}
    return Contender(
        name="Spark",
        version=lambda: output_of(python, "-c", "import pyspark; print(pyspark.__version__)"),
        command=lambda output: submit(job, output, *arguments),
        environment={**environment, "SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_DIRS": str(setting.temp)},
        startup=submit("nothing", setting.temp / "nothing"),
    )


def hadoop(setting: Setting, job: str, source: Path) -> Contender:
    """`job` is one of `peers/HadoopJobs.java`."""
    java = ["java", f"-Xmx{_heap(setting)}", "-XX:+UseParallelGC", "-cp", hadoop_classpath(setting.tools)]
    java += ["HadoopJobs", str(setting.cores), str(setting.temp)]
    return Contender(
        name="Hadoop",
        version=lambda: output_of(*java, "version"),
        command=lambda output: [*java, job, output, source],
        startup=[*java, "nothing", setting.temp / "nothing"],
    )


def gnu_sort(setting: Setting, *arguments: str | Path) -> Contender:
    options = ["-S", setting.memory, f"--parallel={setting.cores}"]
    return Contender(
        name="GNU sort",
        version=lambda: output_of("sort", "--version").splitlines()[0],
        command=lambda output: ["sort", *options, "-o", output, *arguments],
        environment={"LC_ALL": "C"},
        limited=True,
    )
