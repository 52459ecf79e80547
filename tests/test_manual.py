"""Every snippet of the manual runs, and so does the tutorial notebook."""

import re
import shlex
import shutil

import nbformat
import pytest
from nbclient import NotebookClient
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app
from support import ROOT, verified

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "qgcl":
            verified(qg.parse(code))
        elif language == "python":
            exec(code, names)
        for line in re.findall("^qgcl2circ (.*)", code, re.MULTILINE) if language == "sh" else ():
            result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
            assert result.exit_code == 0, result.output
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
