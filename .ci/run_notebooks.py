"""Run the given notebooks from top to bottom, leaving them and their folder as they are."""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

_CELL_SECONDS = 1200  # a first fit compiles


def run(path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # An empty data folder hides the user's own kernels, which may belong to other environments.
        os.environ["JUPYTER_DATA_DIR"] = str(Path(scratch, "jupyter"))
        folder = shutil.copytree(path.parent, Path(scratch, "notebooks"))
        notebook = nbformat.read(path, as_version=4)
        NotebookClient(notebook, timeout=_CELL_SECONDS, kernel_name="python3").execute(cwd=str(folder))


if __name__ == "__main__":
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for name in sys.argv[1:]:
        start = time.perf_counter()
        run(Path(name))
        print(f"{name} ran in {time.perf_counter() - start:.0f} s", flush=True)
    print(f"Ran {len(sys.argv) - 1} notebooks")
