"""The program's own values, whole files, and the sharing of a small input."""

import json
import random
import sys
import time
from pathlib import Path

import pytest
from conftest import pairs_of, python, shell, write
from millrace import Chain, Error, Mapper, input_path


def test_items_may_be_of_the_programs_own_classes():
    script = """
        from dataclasses import dataclass
        from millrace import Chain

        @dataclass
        class Point:
            x: int

        with Chain() as chain:
            points = chain.items([Point(x)] for x in range(20_000))
            print(list(chain.job(points, lambda one: [(isinstance(one[0], Point), one[0].x)], combine="sum")))
            print(list(chain.job(chain.items({"a": Point(1)}.items()))), list(chain.job(chain.items([]))))
    """
    assert python(write("job.py", script)).stdout == "[(True, 199990000)]\n[('a', Point(x=1))] []\n"


def test_each_file_can_be_opened_whatever_it_holds(chain):
    shell(r"""mkdir in; printf '%%PDF-1.7\n\0' > in/a.pdf; echo b | gzip > in/b.gz; echo c > c
              tar czf in/c.tar.gz c
              python -m zipfile -c in/d.zip in/a.pdf; cp in/d.zip in/e.docx""")
    sources = {
        "in/a.pdf": "in/a.pdf",
        "in/b.gz": "in/b.gz",
        "in/c.tar.gz/c": "c",
        "in/d.zip/a.pdf": "in/a.pdf",
        "in/e.docx": "in/d.zip",
    }
    read = chain.job(
        chain.files("in"), lambda path: [(input_path(), (Path(path).name, Path(path).read_bytes()))]
    )
    assert list(read) == [
        (name, (Path(name).name, Path(source).read_bytes())) for name, source in sources.items()
    ]
    with pytest.raises(Error, match=r"^in/d\.zip/a\.pdf: ZeroDiv"):
        chain.job(chain.files("in/d.zip"), lambda _: 1 / 0)


@pytest.mark.parametrize("source", ["lines", "packed", "rows", "paths", "files", "items", "result", "table"])
def test_a_small_input_keeps_two_workers_busy(source):
    def meet(_):
        """Returns only once another process is in this function too."""
        import os

        Path("met", str(os.getpid())).touch()
        deadline = time.monotonic() + 60
        while len(list(Path("met").iterdir())) < 2:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        yield None, 1

    shell("mkdir met many; seq 1000 1099 > in; gzip -k in; (echo n; cat in) > in.csv; split -l 1 in many/")
    with Chain(threads=2) as chain:
        sources = {
            "lines": lambda: chain.lines("in"),
            "packed": lambda: chain.lines("in.gz"),
            "rows": lambda: chain.rows("in.csv"),
            "paths": lambda: chain.paths("many"),
            "files": lambda: chain.files("many"),
            "items": lambda: chain.items(range(100)),
            "result": lambda: pairs_of(chain, [(0, 0)] * 100),
            "table": lambda: chain.table(chain.rows("in.csv")),
        }
        assert list(chain.job(sources[source](), meet, combine="sum")) == [(None, 100)]


def test_a_mapper_with_state_gets_a_small_input_whole(chain):
    class Last(Mapper):
        def map(self, record):
            self.last = record

        def finish(self):
            yield None, self.last

    assert list(chain.job(chain.lines(write("in", "a\nb\nc\n")), Last())) == [(None, "c")]


def test_values_that_are_looped_over_twice_and_a_shared_generator_draw_warnings(chain):
    side, generator = pairs_of(chain, [(1, "a"), (1, "b")]), random.Random(1)
    with pytest.warns(UserWarning, match=r"only once.*list\(values\)") as caught:
        chain.join(side, side, lambda key, left, right: [(key, a + b) for a in left for b in right])
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="its numbers repeat"):
        chain.job(side, lambda _: [(0, generator.random())])


def test_no_threads_run_the_very_functions_in_this_process():
    seen = []
    with Chain(threads=0) as chain:
        words = chain.job(
            chain.items(["abca"] * 3),
            lambda word: seen.append(word) or [(word, 1)],
            lambda key, ones: [(key, sum(ones))],
        )
        assert (list(words), seen) == ([("abca", 3)], ["abca"] * 3)
        with pytest.raises(Error) as caught:
            chain.job(words, lambda _: 1 / 0)
        assert isinstance(caught.value.__cause__, ZeroDivisionError)
        assert len(chain.job(words, sort=True)) == 1


def test_the_newest_kinds_of_annotation_reach_a_worker_and_resume():
    aliases = "type Tree[T] = list[Tree[T]] | T\ndef same[T, **P](value: Tree[T]) -> T: return value"
    late = "Missing" if sys.version_info >= (3, 14) else "'Missing'"
    script = f"""
from dataclasses import dataclass
from typing import TYPE_CHECKING, ParamSpec, TypeVar
from millrace import Chain
if TYPE_CHECKING:
    from nowhere import Missing
T, P = TypeVar("T"), ParamSpec("P")
{aliases if sys.version_info >= (3, 12) else "def same(value): return value"}
@dataclass
class Box:
    held: {late}
def pair(line: T, other: {late} = None, *rest: P.args):
    yield same(line), Box(line)
with Chain(work_dir="work", stats="stats") as chain:
    print(list(chain.job(chain.lines("in"), pair)))
"""
    write("in", "x")
    for is_reused in (False, True):
        ran = python(write("job.py", script))
        assert (ran.stdout, ran.stderr) == ("[('x', Box(held='x'))]\n", "")
        assert json.loads(Path("stats").read_text())["jobs"][0]["reused"] == is_reused
