"""The guide's programs, run as they are written."""

import re

import pytest
from conftest import ROOT, python, write


@pytest.mark.parametrize(("page", "least"), [("python.md", 4), ("pyspark.md", 1)])
def test_each_program_prints_what_is_shown(page, least):
    guide = (ROOT / "docs" / page).read_text()
    programs = re.findall(r"```python\n(.*?)```\s*```text\n(.*?)```", guide, re.DOTALL)
    assert len(programs) == guide.count("```python") >= least
    for program, shown in programs:
        arguments = ["inputs/documents.txt"] if "MRJob" in program else []
        assert python(write("program.py", program), *arguments).stdout == shown
