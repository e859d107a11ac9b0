"""Runs random table commands on random awkward tables with a released `mr` and a new one.

Both must give the same exit status, the same bytes on standard output, after -o and in --rejects, and for a
bad record the same file, line and column. Of a command that fails, one may have printed more than the other.

These are meant to differ from the release, so no case has them, or they are not compared:

- --where on numbers that a float cannot tell apart
- Infinity in JSON
- typed numbers or times (of JSON or Parquet) that are spelt in different ways as keys
- typed times under --where
- a bad record in a key=value folder that a condition on that key may rule out
- Parquet output of sums and quantiles
- Parquet shards whose types differ
- a chain's join that names the right side's columns, or any but the keys if it reads a step
- the wording of warnings; the prefix "step NAME:", and the place of a bad record in a later step of a chain
"""

import json
import random
import re
import sys
from collections import Counter
from dataclasses import dataclass, replace

from awkward_commands import JOBS, Case
from seeded_cases import Mismatch, as_one_command, run, run_cases

# One case in so many is large, and takes the next of these jobs.
LARGE_EVERY = 50
LARGE_JOBS = [["group"], ["join"], ["select", "join", "group"], ["sort"], ["dedup", "shuffle"]]
PLACE = re.compile(r"^mr: (?:steps? [\w, ]+: )?(.+?, (?:line|row) \d+(?:: column [^:]+)?):", re.MULTILINE)


@dataclass
class Outcome:
    status: int
    error: str
    # The bytes of each output, or None for a file that was not written.
    outputs: dict

    @property
    def place(self):
        found = PLACE.search(self.error)
        return found[1] if found and self.status == 1 else None


def outcome_of(binary, role, command, folder, piped):
    """Runs the command, and moves what it wrote into a folder named `role`."""
    ended = run(binary, command, folder, piped)
    kept, outputs = folder / role, {"stdout": ended.stdout}
    kept.mkdir()
    (kept / "stdout").write_bytes(ended.stdout)
    (kept / "stderr").write_bytes(ended.stderr)
    for name in filter(None, map(command.options.get, ["output", "rejects"])):
        outputs[name] = (folder / name).rename(kept / name).read_bytes() if (folder / name).exists() else None
    lines = ended.stderr.decode(errors="replace").split("\n")
    error = "\n".join(line for line in lines if line and not line.startswith("mr: warning: "))
    return Outcome(ended.returncode, error, outputs)


def difference(old, new):
    if old is None or new is None:
        return f"only the {'new' if old is None else 'released'} binary wrote it"
    at = next(
        (at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new))
    )
    line, around = old.count(b"\n", 0, at) + 1, slice(max(0, at - 60), at + 60)
    return f"at byte {at}, in line {line}\n  released: {old[around]}\n  new:      {new[around]}"


def compare(old, new, has_one_place):
    errors = f"\n  released: {old.error[:500]}\n  new:      {new.error[:500]}"
    if old.status != new.status:
        raise Mismatch(f"the exit status was {old.status} and is {new.status}{errors}")
    if old.status not in (0, 1, 2):
        raise Mismatch(f"both binaries crashed{errors}")
    if old.place != new.place and has_one_place():
        raise Mismatch(f"the bad record's place differs{errors}")
    for name, ours in new.outputs.items():
        theirs = old.outputs[name]
        is_cut_short = (
            name == "stdout" and old.status and (ours.startswith(theirs) or theirs.startswith(ours))
        )
        if ours != theirs and not is_cut_short:
            raise Mismatch(f"{name} differs: {difference(theirs, ours)}")


def check(seed, folder, released, new):
    """Compares the binaries on one case, and returns words for what it has shown."""
    rng, is_large = random.Random(seed), seed % LARGE_EVERY == 0
    jobs = rng.choices(JOBS, k=rng.choice([1] * 7 + [2, 3, 4]))
    case = Case(
        rng, folder, LARGE_JOBS[seed // LARGE_EVERY % len(LARGE_JOBS)] if is_large else jobs, is_large
    )
    first, piped = case.steps[0], None
    side = rng.randrange(len(first.inputs))
    if rng.random() < 0.15 and (folder / first.inputs[side]).is_file():
        piped, first.inputs[side] = first.inputs[side], "-"
    command = as_one_command(case.steps, folder)
    command.options |= case.output_options() | case.resource_options()
    with_stats = replace(command, options=command.options | {"stats": "stats"})
    old = outcome_of(released, "released", with_stats if is_large else command, folder, piped)

    def has_one_place():
        """Whether no later step has a bad record, which fused steps might meet first."""
        if not case.is_chain:
            return True
        if "of an earlier step" in old.error:
            return False
        skipping = replace(command, options=command.options | {"skip-bad": True})
        return len(re.findall(rb"skipped \S+ bad record", run(released, skipping, folder, piped).stderr)) < 2

    tested = [test.split()[0] for step in case.steps for test in step.options.get("where", [])]
    if old.place and any(f"/{key}=" in old.place for key in tested):
        return ["bad record in a tested folder"]
    compare(old, outcome_of(new, "new", command, folder, piped), has_one_place)
    if old.status:
        return ["bad record" if old.place else "refused"]
    result = old.outputs[command.options.get("output", "stdout")]
    shown = ["succeeded", *["wrote rows"] * (result.count(b"\n") > 1)]
    shown += ["kept rejects"] * bool(old.outputs.get("rejects"))
    return shown + (beyond_memory(command.job, folder) if is_large else [])


def beyond_memory(job, folder):
    """Tells from the released binary's counters whether a large case outgrew its budget."""
    jobs = json.loads((folder / "stats").read_text())["jobs"]
    phases = [phase for one in jobs for phase in one["phases"].items()]
    if job == "join":
        return ["shuffled a join"] * any(name == "side" for name, _ in phases)
    has_spilled = any(task["spills"] > 1 for _, phase in phases for task in phase["timeline"])
    return ["spilled groups"] * (job == "group" and has_spilled)


def main():
    results = run_cases(__doc__, ["released", "new"], check)
    shown = Counter(word for words in results for word in words)
    print(f"{len(results)} cases agree:", ", ".join(f"{word} {count}" for word, count in shown.most_common()))
    # Two binaries also agree if both refuse everything. A short run is exempt, since it may do so by chance.
    least = {"succeeded": 0.75 * len(results), "wrote rows": 0.5 * len(results)}
    if len(results) >= LARGE_EVERY * len(LARGE_JOBS):
        least |= dict.fromkeys(["bad record", "kept rejects", "spilled groups", "shuffled a join"], 1)
    if len(results) >= LARGE_EVERY and (rare := [word for word in least if shown[word] < least[word]]):
        sys.exit(f"too few cases of these kinds: {', '.join(rare)}")


if __name__ == "__main__":
    main()
