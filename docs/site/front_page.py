"""The README as the site's front page. Its table of pages is the sidebar, so a page that it omits fails."""

import re
import shutil

from sphinx.application import Sphinx


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    if page == app.config.root_doc:
        pages = re.findall(r"\]\(([\w/-]+)\.md\)", source[0].partition("\n## Manual\n")[2])
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *dict.fromkeys(pages), "```"])


def _write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _write_index)
