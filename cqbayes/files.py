"""Writing files so that a failure or Ctrl-C leaves earlier ones whole."""

import os
import tempfile
import uuid
from collections.abc import Mapping
from pathlib import Path

from cqbayes.errors import InputError

type PathLike = str | os.PathLike[str]


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write every file under another name first, and put them in place only once all are on disk."""
    drafts = {path: path.with_name(f".{uuid.uuid4().hex}.partial") for path in contents}
    try:
        for path, draft in drafts.items():
            if path.is_dir():
                raise InputError(f"{path} is a folder. Give the name of a file.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Free some space or choose another place."
        ) from None
    finally:
        for draft in drafts.values():
            if os.path.exists(draft):
                draft.unlink()


def require_writable(folder: Path) -> None:
    """Find out before the work that its results can be kept. This creates nothing."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.exists(path))
    try:
        with tempfile.TemporaryFile(dir=existing) as file:
            file.write(b"0")
            file.flush()
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another folder.") from None


def as_cell(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will not run as a formula."""
    risky = text != "-" and text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n"))
    return f"'{text}" if risky else text
