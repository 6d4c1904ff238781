"""The output folder: each site's files, and the receipt that lets a rerun skip the site."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from cqbayes import outputs
from cqbayes.errors import InputError
from cqbayes.files import require_writable, write_together
from cqbayes.network.jobs import Delivery, Outcome, digest
from cqbayes.network.sites import Entry

TABLE, INDEX = "results.csv", "index.html"
_FITS, _RECEIPT = "fits", "receipt.json"


def folder(entry: Entry) -> PurePosixPath:
    """From the output folder."""
    return PurePosixPath(_FITS, entry.folder)


@contextmanager
def claimed(out: Path) -> Iterator[None]:
    require_writable(out / _FITS)
    for name in () if (out / _FITS).is_dir() else (TABLE, INDEX):
        if (out / name).exists():
            raise InputError(
                f"{out / name} exists, and no batch wrote it. Move it, or choose another folder."
            )
    (out / _FITS).mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(out / _FITS / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another batch is writing in {out}. Wait for it, or choose another folder."
        ) from None
    with held:
        yield


def save(out: Path, entry: Entry, fingerprint: str, delivery: Delivery) -> None:
    files = {name: delivery.files[name] for name in outputs.NAMES}
    receipt = {
        "site": entry.site,
        "solute": entry.solute,
        "fingerprint": fingerprint,
        "files": {name: digest(data) for name, data in files.items()},
        "outcome": asdict(delivery.outcome),
    }
    files[_RECEIPT] = json.dumps(receipt, indent=2).encode()
    write_together({out / folder(entry) / name: data for name, data in files.items()})


def finished(out: Path, entry: Entry, fingerprint: str) -> Outcome | None:
    """The saved outcome, if it is of these very inputs and each of its files is as it was written."""
    place = out / folder(entry)
    try:
        receipt = json.loads((place / _RECEIPT).read_bytes())
        if receipt["fingerprint"] != fingerprint:
            return None
        whole = all(digest((place / name).read_bytes()) == receipt["files"][name] for name in outputs.NAMES)
        return Outcome(**receipt["outcome"]) if whole else None
    except (OSError, ValueError, KeyError, TypeError):
        return None
