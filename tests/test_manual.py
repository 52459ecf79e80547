"""Every snippet of the manual runs and prints what it shows, and the tutorial notebook runs."""

import re
import shlex
import shutil
from contextlib import redirect_stdout
from io import StringIO
from itertools import pairwise

import nbformat
import pytest
from nbclient import NotebookClient
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app
from support import ROOT, verified

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_block(language, code, names):
    """What a block of the manual prints. An `output` block after it must say the same."""
    if language == "qgcl":
        verified(qg.parse(code))
    printed = StringIO()
    if language == "python":
        with redirect_stdout(printed):
            exec(code, names)
    for line in re.findall("^qgcl2circ (.*)", code, re.MULTILINE) if language == "sh" else ():
        result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        printed.write(result.output)
    return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    for (language, code), (following, shown) in pairwise([*blocks, ("", "")]):
        printed = run_block(language, code, names)
        if following == "output":
            assert printed == shown
        else:
            assert language != "python" or not printed, "the page should show what this prints"
    for link in re.findall(r"\]\(([\w./]+\.\w+)(?:#[\w-]+)?\)", text):
        assert (page.parent / link).exists(), link


def test_the_tutorial_notebook():
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    assert sum("text/html" in data for data in shown) == 6
    assert sum("image/png" in data for data in shown) == 2
