"""Runs numbered random cases, each in a folder of its own, which is kept if the case fails."""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path


class Mismatch(Exception):
    """A case has the wrong result."""


@dataclass
class Step:
    """A command. An option's value is a text, a list of them if it is repeated, or True for a flag."""

    job: str
    inputs: list
    options: dict

    def words(self):
        words = [self.job, *self.inputs]
        for name, value in self.options.items():
            values = value if isinstance(value, list) else [value]
            words += [f"--{name}" if one is True else f"--{name}={one}" for one in values]
        return words


def as_one_command(steps, folder):
    """The only step, or a run of a chain file in which the steps are called s0, s1 and so on."""
    if len(steps) == 1:
        return steps[0]
    lines = []
    for number, step in enumerate(steps):
        fields = {"name": f"s{number}", "job": step.job, "inputs": step.inputs}
        fields |= {f"options.{name}": value for name, value in step.options.items() if value != []}
        lines.append("[[step]]")
        lines += [f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in fields.items()]
    (folder / "chain.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return Step("run", ["chain.toml"], {})


def run(binary, command, folder, piped=None):
    """Runs a command in the case's folder, and adds it to the file `commands` there."""
    words = [binary, *command.words()]
    with (folder / "commands").open("a", encoding="utf-8") as log:
        print(f"cat {shlex.quote(piped)} | " if piped else "", shlex.join(words), sep="", file=log)
    (folder / "tmp").mkdir(exist_ok=True)
    try:
        return subprocess.run(
            words,
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder / "tmp")},
            input=(folder / piped).read_bytes() if piped else b"",
            capture_output=True,
            timeout=300,
        )
    except subprocess.TimeoutExpired as error:
        raise Mismatch(f"{binary} did not end in {error.timeout} seconds") from None


def program(name):
    if path := shutil.which(name):
        return str(Path(path).absolute())
    raise argparse.ArgumentTypeError(f"{name} is not a program")


def run_cases(description, roles, check):
    """Calls `check(seed, folder, *binaries)` as the command line asks. Returns the results if none fails."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    for role in roles:
        parser.add_argument(role, type=program, help="a binary")
    parser.add_argument("seed", type=int, help="the first case's seed; each further case takes the next")
    parser.add_argument("cases", type=int)
    parser.add_argument("--keep-in", help="the folder for the files of failed cases [default: $TMPDIR]")
    arguments = parser.parse_args()
    binaries = [getattr(arguments, role) for role in roles]
    script, results, failed = Path(sys.argv[0]).absolute(), [], []
    for seed in range(arguments.seed, arguments.seed + arguments.cases):
        folder = Path(tempfile.mkdtemp(prefix=f"{script.stem}-{seed}-", dir=arguments.keep_in)).absolute()
        try:
            results.append(check(seed, folder, *binaries))
        except Mismatch as mismatch:
            failed.append(seed)
            again = shlex.join([sys.executable, str(script), *binaries, str(seed), "1"])
            commands = (folder / "commands").read_text(encoding="utf-8")
            print(f"seed {seed}: {mismatch}\nagain: {again}\ncd {folder}\n{commands}", file=sys.stderr)
        else:
            shutil.rmtree(folder)
    if failed:
        sys.exit(f"{len(failed)} of {arguments.cases} cases failed: {' '.join(map(str, failed))}")
    return results
