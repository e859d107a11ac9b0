"""The lazy plan of an RDD, and the jobs that carry it out.

An RDD is a *flow*: the partitions of one or more *branches*, end to end. A branch is some fused steps on
a *node*, which is text files or a result that is stored when it is first needed.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, cast

from .._chain import Chain
from .._errors import Error
from .._pickling import snapshot
from .._results import Result, Source, Stored, run_job
from ._stage import Batches, OnPartition, Stage, Step, each, each_group, each_packed, pack
from .accumulators import Accumulator, take_additions
from .broadcast import Broadcast
from .files import SparkFiles

_NOT_NATIVE = ('combine="sum" adds', 'a value for "min" or "max"')
"""A native combiner fails with these words for values that only Python can combine."""
_ADDITIONS = [(lambda a, b: a + b).__code__.co_code]


@dataclass(frozen=True)
class Content:
    """A stored result, and the number of the pair with which each partition begins."""

    result: Stored[Any]
    borders: list[int]


class Node:
    """Records that `make` stores. `form` is how the driver sends them, and `unpack` reads that."""

    def __init__(
        self,
        partitions: int,
        parents: Sequence["Flow"],
        make: Callable[[], Content],
        form: object = "values",
        unpack: Callable[[Batches], Iterator[Any]] = each_packed,
    ) -> None:
        self.partitions, self.form, self.unpack = partitions, form, unpack
        self.parents = [branch.node for flow in parents for branch in flow]
        self._make: Callable[[], Content] | None = make
        self.content: Content | None = None

    def store(self) -> Content:
        """Stores the ancestors first, without recursion, since a loop may have piled up any number."""
        waiting = [self]
        while self.content is None:
            node = waiting[-1]
            if unmade := [
                parent for parent in node.parents if isinstance(parent, Node) and parent.content is None
            ]:
                waiting += unmade
            elif make := waiting.pop()._make:
                # Forgetting the lineage frees the results that nothing else needs.
                node.content, node._make, node.parents = make(), None, []
        return self.content

    def layout(self, wanted: range) -> dict[str, Any]:
        keeps_keys_whole = self.unpack is not each_packed and self.form != "pairs"
        return {
            "borders": self.store().borders,
            "wanted": _span(wanted),
            "keeps_keys_whole": keeps_keys_whole,
            "form": self.form,
        }

    def describe(self, wanted: range, _needs_index: bool) -> dict[str, Any]:
        return {"partitions": (self.store().result._number, self.layout(wanted))}


class Text:
    """The lines of files, in Hadoop's splits."""

    unpack = staticmethod(each)

    def __init__(self, runner: "Runner", paths: Sequence[str], least: int) -> None:
        self._runner, self._words, self._least = runner, runner.chain._input(paths, encoding="utf-8"), least

    @cached_property
    def partitions(self) -> int:
        return int(self._runner.session.make({"count_splits": (self._words, self._least)})["records"])

    def describe(self, wanted: range, needs_index: bool) -> dict[str, Any]:
        # A task that knows its number is mapped again once an earlier file is added.
        return {
            "splits": (
                self._words,
                self._least,
                _span(wanted),
                needs_index or not self._runner.is_incremental,
            )
        }


def _span(numbers: range) -> dict[str, int]:
    return {"start": numbers.start, "end": numbers.stop}


@dataclass(frozen=True)
class Branch:
    node: Node | Text
    steps: tuple[Step, ...] = ()
    settled: int = 0
    """So many of the steps are snapshots."""


Flow = tuple[Branch, ...]


def count_partitions(flow: Flow) -> int:
    return sum(branch.node.partitions for branch in flow)


def _offsets(flow: Flow) -> Iterable[int]:
    return accumulate((branch.node.partitions for branch in flow[:-1]), initial=0)


def then(flow: Flow, function: OnPartition, needs_index: bool = False) -> Flow:
    steps = (Step(function, offset, needs_index) for offset in _offsets(flow))
    return tuple(
        replace(branch, steps=(*branch.steps, step)) for branch, step in zip(flow, steps, strict=False)
    )


def copied(thing: Any) -> Any:
    try:
        return snapshot(thing, (Accumulator, Broadcast))
    except TypeError as cause:
        raise Error(f"the functions use something that cannot be sent to a worker: {cause}") from cause


def settled(flow: Flow) -> Flow:
    """Fixes what the steps refer to, such as a loop's variable, as Spark does at each wide step."""
    return tuple(
        Branch(
            branch.node,
            branch.steps[: branch.settled] + copied(branch.steps[branch.settled :]),
            len(branch.steps),
        )
        if branch.settled < len(branch.steps)
        else branch
        for branch in flow
    )


def followed_by(stored: Flow, action: Callable[[], None]) -> Flow:
    """The same partitions, where `action` runs when a branch is first needed. No branch may have steps."""

    def followed(node: Any) -> Branch:
        def make() -> Content:
            action()
            return cast(Content, node.store())

        return Branch(Node(node.partitions, [stored], make, node.form, node.unpack))

    return tuple(followed(branch.node) for branch in stored)


def _packed(_: int, records: Iterator[Any]) -> Iterator[tuple[None, bytes]]:
    return ((None, data) for data in pack(records))


def _placed(index: int, records: Iterator[Any]) -> Iterator[tuple[int, bytes]]:
    return ((index, data) for data in pack(records))


def _native_name(combine: Any) -> str | None:
    code = getattr(combine, "__code__", None)
    if combine is operator.add or (code and code.co_code in _ADDITIONS and code.co_argcount == 2):
        return "sum"
    return combine.__name__ if combine is min or combine is max else None


class Runner:
    """Runs the jobs of one context."""

    def __init__(self, options: dict[str, Any], environment: dict[str, str]) -> None:
        self.chain = Chain(**options)
        self.session, self.is_incremental = self.chain._session, bool(options.get("incremental"))
        self.accumulators: list[Accumulator[Any]] = []
        self._environment = environment

    def _job(self, name: str, parts: Iterable[tuple[Branch, range]], **options: Any) -> Result:
        mapped = [
            (
                Source[Any](
                    self.session, branch.node.describe(wanted, any(step.needs_index for step in branch.steps))
                ),
                Stage(branch.node.unpack, branch.steps, dict(SparkFiles._paths), self._environment),
            )
            for branch, wanted in parts
        ]
        result = Result(self.session, run_job(self.session, name, mapped, **options))
        take_additions(result.counters, self.accumulators, self.session.loads)
        return result

    def records(self, name: str, flow: Flow, wanted: range | None = None) -> Iterator[Any]:
        """Yields the records of the `wanted` partitions, or of all."""
        for branch, offset in zip(then(flow, _packed), _offsets(flow), strict=False):
            own = range(branch.node.partitions)
            own = own if wanted is None else own[max(wanted.start - offset, 0) : max(wanted.stop - offset, 0)]
            for _, data in self._job(name, [(branch, own)]) if own else ():
                yield from self.session.loads(data)

    def _by_number(self, result: Result, partitions: int) -> Content:
        counts = [0] * partitions
        for partition, count in self.session.make({"count_partitions": result._number})["counts"]:
            counts[partition] += count
        return Content(result, list(accumulate(counts, initial=0)))

    def of_slices(self, slices: Sequence[Sequence[Any]]) -> Flow:
        """Stores the program's own records, a partition for each slice."""
        borders = [0]

        def batches() -> Iterator[bytes]:
            for records in slices:
                borders.append(borders[-1])
                # A range is pickled as it is, and a worker iterates it like a list.
                for data in (
                    [self.session.dumps(records)]
                    if isinstance(records, range)
                    else pack(records, self.session.dumps)
                ):
                    borders[-1] += 1
                    yield data

        content = Content(Stored(self.session, "items", self.session.load_items(batches())), borders)
        return (Branch(Node(len(slices), (), lambda: content)),)

    def of_pairs(self, make: Callable[[], Result], partitions: int) -> Flow:
        """The pairs of a job that is no RDD's, in partitions of equal length."""
        return (Branch(Node(partitions, (), lambda: _evenly(make(), partitions), "pairs", each)),)

    def persisted(self, flow: Flow) -> Flow:
        """The same partitions, each computed once."""

        def stored(branch: Branch) -> Branch:
            if isinstance(branch.node, Node) and not branch.steps:
                return branch
            [placed], count = then((branch,), _placed, needs_index=True), branch.node.partitions
            return Branch(
                Node(
                    count,
                    [flow],
                    lambda: self._by_number(self._job("persist", [(placed, range(count))]), count),
                )
            )

        return tuple(map(stored, settled(flow)))

    def shuffle(
        self,
        name: str,
        sides: Sequence[Flow],
        partitions: int,
        form: object,
        *,
        combine: Callable[[Any, Any], Any] | None = None,
        is_placed: bool = False,
        unpack: Callable[[Batches], Iterator[Any]] | None = None,
    ) -> Flow:
        """Sorts the pairs of all sides by key. A placed key begins with its partition's number."""
        if operator.index(partitions) < 1:
            raise ValueError(f"the number of partitions must be at least 1, not {partitions}")
        sides, native = [settled(flow) for flow in sides], _native_name(combine)
        combine = combine and copied(combine)

        def run(combiner: object) -> Result:
            parts = [(branch, range(branch.node.partitions)) for flow in sides for branch in flow]
            numbers = [side for side, flow in enumerate(sides) for _ in flow] if len(sides) > 1 else []
            return self._job(name, parts, shuffles=True, combine=combiner, sides=numbers)

        def make() -> Content:
            try:
                result = run(native or combine)
            except Error as error:
                if not native or not any(words in str(error).partition("\n")[0] for words in _NOT_NATIVE):
                    raise
                result = None
            result = run(combine) if result is None else result
            return self._by_number(result, partitions) if is_placed else _evenly(result, partitions)

        return (
            Branch(
                Node(
                    partitions, sides, make, form, unpack or (each_group if isinstance(form, dict) else each)
                )
            ),
        )

    def write_lines(self, flow: Flow, output: list[str]) -> None:
        """Writes a part for each partition, whose records are bytes with whole lines."""
        count, lines = (
            count_partitions(flow),
            then(flow, lambda index, some: ((index, one) for one in some), True),
        )
        parts = [(branch, range(branch.node.partitions)) for branch in lines]
        node = Node(
            count, (), lambda: self._by_number(self._job("save", parts, shuffles=len(parts) > 1), count)
        )
        layout = node.layout(range(count))
        self.session.make(
            {"write_parts": {"id": node.store().result._number, "layout": layout, "output": output}}
        )


def _evenly(result: Result, partitions: int) -> Content:
    return Content(result, [len(result) * at // partitions for at in range(partitions + 1)])
