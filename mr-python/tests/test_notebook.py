"""A chain in a real Jupyter kernel."""

import json
from pathlib import Path

import pytest
from conftest import wait_until
from jupyter_client.manager import start_new_kernel


class Notebook:
    def __init__(self):
        self.kernel, self.client = start_new_kernel(cwd=str(Path.cwd()))
        self.bars = []

    def start(self, code):
        return self.client.execute(code, stop_on_error=False)

    def wait(self, cell, until_bar=False):
        """Returns what the cell has printed, and the name of its exception."""
        said = ""
        while True:
            message = self.client.get_iopub_msg(timeout=120)
            content = message["content"] if message["parent_header"].get("msg_id") == cell else {}
            said += content.get("ename", "") + (content["text"] if content.get("name") == "stdout" else "")
            if bar := content.get("data", {}).get("text/html"):
                self.bars.append(bar)
            if content.get("execution_state") == "idle" or (until_bar and bar):
                return said

    def run(self, code):
        return self.wait(self.start(code))


@pytest.fixture
def notebook(monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(Path(name).absolute()))
    notebook = Notebook()
    yield notebook
    notebook.client.stop_channels()
    notebook.kernel.shutdown_kernel()


@pytest.mark.parametrize("options", ["", "work_dir='work'", "threads=0"])
def test_a_chain_outlives_an_interrupt_and_an_exception(notebook, options):
    first = f"""
import os, time
from millrace import Chain
chain = Chain(stats="stats", {options})
squares = chain.job(chain.items(range(5)), lambda n: [(n, n * n)], combine="sum")
def endless(key, values):
    open("begun", "w").close()
    while not os.path.exists("go on"):
        time.sleep(0.01)
    yield key, sum(values)
"""
    slow = "print(len(chain.job(squares, reduce=endless, name='<slow>')))"
    assert notebook.run(first) == ""
    cell = notebook.start(slow)
    wait_until(Path("begun").exists)
    if "threads" not in options:
        notebook.wait(cell, until_bar=True)
        assert "&lt;slow&gt;" in notebook.bars[-1]
    notebook.kernel.interrupt_kernel()
    assert notebook.wait(cell) == "KeyboardInterrupt"
    assert notebook.run("chain.job(squares, lambda pair: 1 / 0)") == "Error"
    Path("go on").touch()
    assert notebook.run(slow) == "5\n"
    assert notebook.run("print(dict(squares)[4], len(chain.run('shuffle', squares)))") == "16 5\n"
    if "work_dir" in options:
        assert notebook.run("old = squares") == notebook.run(first) == ""
        assert notebook.run("list(old)") == "Error"
    assert notebook.run("chain.close()") == ""
    assert all(job["reused"] for job in json.loads(Path("stats").read_text())["jobs"]) == (
        "work_dir" in options
    )
