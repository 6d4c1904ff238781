"""Run notebooks from top to bottom, in a copy of their folder. Each must already have its outputs stored."""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

_CELL_SECONDS = 1200  # a first fit compiles
_ROOT = Path(__file__).resolve().parents[1]


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


def run(path: Path) -> NotebookNode:
    """The notebook with new outputs, which say nothing of this machine."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as scratch:
        # An empty data folder hides the user's own kernels, which may belong to other environments.
        os.environ["JUPYTER_DATA_DIR"] = str(Path(scratch, "jupyter"))
        folder = shutil.copytree(path.parent, Path(scratch, "notebooks"))
        client = NotebookClient(
            notebook, timeout=_CELL_SECONDS, kernel_name="python3", record_timing=False, coalesce_streams=True
        )
        client.execute(cwd=str(folder))
    for cell in code_cells(notebook):
        # Python's warnings start with a file's path. A fit shows its own when it is displayed.
        for output in [output for output in cell.outputs if output.get("name") == "stderr"]:
            print(f"{path}, cell {cell.execution_count}, not stored: {output.text}", file=sys.stderr)
            cell.outputs.remove(output)
    return notebook


def missing_outputs(stored: NotebookNode, fresh: NotebookNode) -> list[int]:
    """The code cells, from 1, that were stored unrun, or without the outputs that they give."""
    pairs = enumerate(zip(code_cells(stored), code_cells(fresh), strict=True), 1)
    return [i for i, (old, new) in pairs if old.execution_count is None or (new.outputs and not old.outputs)]


def local_paths(notebook: NotebookNode) -> list[str]:
    shown = [output.get("data", {}) | {"text": output.get("text")} for output in _outputs(notebook)]
    text = str([value for data in shown for kind, value in data.items() if kind.startswith("text")])
    folders = _ROOT, Path(sys.prefix), Path.home(), Path(tempfile.gettempdir())
    return [str(folder) for folder in folders if f"{folder}{os.sep}" in text]


def _outputs(notebook: NotebookNode) -> list[NotebookNode]:
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def store(notebook: NotebookNode, path: Path) -> None:
    if found := local_paths(notebook):
        sys.exit(f"{path} was not stored: an output shows a path under {found[0]}. Change that cell.")
    draft = path.with_suffix(".draft")
    nbformat.write(notebook, draft)
    draft.replace(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="+", type=Path)
    parser.add_argument("--store", action="store_true", help="replace the stored outputs with the new ones")
    arguments = parser.parse_args()
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for path in arguments.notebooks:
        start, fresh = time.perf_counter(), run(path)
        if arguments.store:
            store(fresh, path)
        elif cells := missing_outputs(nbformat.read(path, as_version=4), fresh):
            sys.exit(f"{path} has no stored outputs for code cells {cells}. Run make store-notebooks.")
        print(f"{path} ran in {time.perf_counter() - start:.0f} s", flush=True)
    print(f"Ran {len(arguments.notebooks)} notebooks")
