"""An MkDocs hook: the README is the home page, and files linked outside `docs/` join the site."""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
_LINK = re.compile(r"\]\(((?:\.\./)+[\w./-]+)\)")


def on_files(files: Files, config: Any) -> Files:
    readme = (ROOT / "README.md").read_text("utf-8")
    home = re.sub(r"\]\((?!#|https?:)", "](../", readme).replace("](../docs/", "](")
    files.append(File.generated(config, "index.md", content=home))
    pages = files.documentation_pages()
    linked = {_outside(page, link) for page in pages for link in _LINK.findall(page.content_string)}
    for name in filter(None, linked):
        if (ROOT / name).is_file():
            files.append(File.generated(config, f"files/{name}", abs_src_path=str(ROOT / name)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    def moved(link: re.Match[str]) -> str:
        name = _outside(page.file, link[1])
        return f"]({'../' * page.file.src_uri.count('/')}files/{name})" if name else link[0]

    return _LINK.sub(moved, markdown)


def _outside(page: File, link: str) -> str | None:
    """The path in the repository of a link that leaves the manual."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page.src_uri), link))
    return None if path.startswith("docs/") else path
