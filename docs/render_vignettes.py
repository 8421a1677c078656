"""A MkDocs hook that runs each vignette and makes it a page, with its outputs and pictures."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import jupytext
import matplotlib.pyplot as plt
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

VIGNETTES = Path(__file__).resolve().parent.parent / "vignettes"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    plt.switch_backend("agg")
    for script in sorted(VIGNETTES.glob("*.py")):
        for name, content in render(script).items():
            files.append(File.generated(config, f"vignettes/{name}", content=content))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Pages link to the scripts, which works in a checkout. The site links to their pages."""
    return re.sub(r"\]\(\.\./(vignettes/\w+)\.py\)", r"](\1.md)", markdown)


def render(script: Path) -> dict[str, str | bytes]:
    """The page, its pictures and its notebook, by file name."""
    notebook = jupytext.read(script)
    files: dict[str, str | bytes] = {f"{script.stem}.ipynb": jupytext.writes(notebook, "ipynb")}
    namespace = {"__name__": "__main__"}
    blocks = []
    for number, cell in enumerate(notebook.cells, start=1):
        if cell.cell_type == "markdown":
            blocks.append(cell.source)
            continue
        blocks.append(f"```python\n{cell.source}\n```")
        if output := _run(cell.source, f"{script.name}, cell {number}", namespace):
            blocks.append(f"```{{ .text .output .no-copy }}\n{output}\n```")
        for picture in _take_pictures():
            name = f"{script.stem}_{len(files)}.png"
            files[name] = picture
            blocks.append(f"![The picture that the code above draws]({name})")
    blocks.append(
        f"This page is the output of `python vignettes/{script.name}`. "
        f"It is also [a notebook]({script.stem}.ipynb)."
    )
    return {**files, f"{script.stem}.md": "\n\n".join(blocks)}


def _run(source: str, where: str, namespace: dict[str, Any]) -> str:
    """What a cell prints, then its warnings, less those about libraries' future releases."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.redirect_stderr(io.StringIO()),  # progress bars
        warnings.catch_warnings(record=True) as caught,
        mock.patch.object(plt, "show"),
    ):
        exec(compile(source, where, "exec"), namespace)
    notes = [
        f"{warning.category.__name__}: {warning.message}"
        for warning in caught
        if not issubclass(warning.category, DeprecationWarning | FutureWarning)
    ]
    return "\n".join([*printed.getvalue().splitlines(), *dict.fromkeys(notes)])


def _take_pictures() -> Iterator[bytes]:
    for number in plt.get_fignums():
        picture = io.BytesIO()
        plt.figure(number).savefig(picture, format="png", dpi=110, bbox_inches="tight")
        plt.close(number)
        yield picture.getvalue()
