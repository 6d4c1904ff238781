"""Build the sdist and the wheel, and run the demo from the wheel in a new environment elsewhere."""

import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def build(folder: Path) -> Path:
    """The wheel is built from the sdist, so whatever the sdist lacks is missed here too."""
    subprocess.run([sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def check_contents(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    wanted = {"cqbayes/py.typed", *(f"cqbayes/_models/{path.name}" for path in ROOT.glob("models/*.toml"))}
    for pattern in ("cqbayes/**/*.py", "cqbayes/**/templates/*"):
        wanted |= {path.relative_to(ROOT).as_posix() for path in ROOT.glob(pattern)}
    if missing := wanted - names:
        sys.exit(f"The wheel lacks {sorted(missing)}")
    if stray := [name for name in names if not name.startswith("cqbayes/")]:
        sys.exit(f"The wheel installs files outside the package: {sorted(stray)}")


def run_demo(wheel: Path, folder: Path) -> None:
    venv.create(folder / "env", with_pip=True, symlinks=True)
    programs = folder / "env" / "bin"
    for program, *arguments in (
        ["pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", wheel],
        ["cqbayes", "--version"],
        ["cqbayes", "demo", "--quick"],
    ):
        subprocess.run([programs / program, *arguments], cwd=folder, check=True)
    if not (folder / "demo" / "report.html").is_file():
        sys.exit("The demo wrote no report")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        built = build(Path(scratch))
        check_contents(built)
        run_demo(built, Path(scratch))
    print(f"{built.name} installs and runs")
