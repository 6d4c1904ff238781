"""The notebooks' stored outputs, and the script that checks and renews them."""

import runpy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

ROOT = Path(__file__).parents[1]
SCRIPT = runpy.run_path(str(ROOT / ".ci" / "run_notebooks.py"))


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name)
def test_a_notebook_was_stored_after_one_whole_run(path):
    notebook = nbformat.read(path, as_version=4)
    cells = SCRIPT["code_cells"](notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    kinds = [output.get("name", output.output_type) for cell in cells for output in cell.outputs]
    assert kinds and not {"error", "stderr"} & set(kinds)


def test_outputs_are_stored_without_warnings_or_paths(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", "")  # the script sets it, and this puts it back
    path = tmp_path / "trial.ipynb"
    sources = ["import os, warnings; warnings.warn('doubt')", "1 + 1", "os.getcwd()"]
    unrun = new_notebook(cells=[new_code_cell(source) for source in sources])
    nbformat.write(unrun, path)
    fresh = SCRIPT["run"](path)
    assert SCRIPT["missing_outputs"](unrun, fresh) == [1, 2, 3]
    with pytest.raises(SystemExit, match="shows a path"):
        SCRIPT["store"](fresh, path)

    fresh.cells.pop()
    SCRIPT["store"](fresh, path)
    stored = nbformat.read(path, as_version=4)
    assert [[output.data["text/plain"] for output in cell.outputs] for cell in stored.cells] == [[], ["2"]]
    assert SCRIPT["missing_outputs"](stored, fresh) == []
    stored.cells[1].outputs = []
    assert SCRIPT["missing_outputs"](stored, fresh) == [2]
