"""Make the sidebar from the index page's tables, and warn of any public name that no API page has."""

import re
from pathlib import Path
from types import ModuleType

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.typing import ExtensionMetadata

import cqbayes

_ROW = re.compile(r"^\| \[(.+?)\]\((.+?)\.\w+\)", re.MULTILINE)


def _add_sidebar(app: Sphinx, name: str, source: list[str]) -> None:
    """A toctree written into the page would show as code on a code host."""
    if name != app.config.root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = "".join(f"{title} <{page}>\n" for title, page in _ROW.findall(section))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}```\n"


def _check_api(app: Sphinx, env: BuildEnvironment) -> None:
    wanted = [f"Fit.{name}" for name in dir(cqbayes.Fit) if name[0] != "_" and name != "workings"]
    for name in set(cqbayes.__all__) - {"__version__"}:
        value = getattr(cqbayes, name)
        wanted += [f"{name}.{part}" for part in value.__all__] if isinstance(value, ModuleType) else [name]
    for name in sorted(wanted):
        if f"cqbayes.{name}" not in env.domains.python_domain.objects:
            logging.getLogger(__name__).warning("no page under docs/api has cqbayes.%s", name)


def _add_front_door(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        page = f"{app.config.root_doc}.html"
        Path(app.outdir, "index.html").write_text(
            f'<!doctype html><title>cqbayes</title><meta http-equiv="refresh" content="0; url={page}">'
            f'<a href="{page}">The manual</a>\n'
        )


def setup(app: Sphinx) -> ExtensionMetadata:
    app.connect("source-read", _add_sidebar)
    app.connect("env-check-consistency", _check_api)
    app.connect("build-finished", _add_front_door)
    return {"parallel_read_safe": True}
