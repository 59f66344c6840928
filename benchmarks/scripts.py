"""The scripts of `mixtest --example` as the manual shows them, and the lesson as a notebook."""

import json
import re
from pathlib import Path
from typing import Any

import jupytext

from benchmarks.pages import DOCS
from mixtest.cli.examples import EXAMPLES, SCRIPTS

PAGES = {name: DOCS / f"{'papers/' * (name != 'lesson')}{name}.md" for name in EXAMPLES}
NOTEBOOK = SCRIPTS / "lesson.ipynb"
SECTION = re.compile(r"(?<=<!-- script -->\n\n).*?(?=\n\n<!-- end of script -->)", re.DOTALL)


def _read(name: str) -> Any:
    return jupytext.read(SCRIPTS / f"{name}.py", fmt="py:percent")


def as_markdown(name: str) -> str:
    """With empty blocks for the output. A cell's title is its picture's caption."""
    parts, folder = [], "img" if PAGES[name].parent == DOCS else "../img"
    for cell in _read(name).cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
            continue
        if all(line.startswith("#") for line in cell.source.splitlines()):
            continue  # room for a student's work
        parts.append(f"```python\n{cell.source}\n```")
        parts += ["```text\n```"] * ("print(" in cell.source)
        for picture in re.findall(r'savefig\("(\S+)"\)', cell.source):
            parts.append(f"![{cell.metadata.title}]({folder}/{picture})")
    return "\n\n".join(parts)


def as_notebook() -> str:
    notebook = _read("lesson")
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.update(id=f"cell-{number}", metadata={})
    return json.dumps(notebook, indent=1, sort_keys=True) + "\n"


def write_section(name: str) -> Path:
    page = PAGES[name]
    page.write_text(SECTION.sub(lambda _: as_markdown(name), page.read_text("utf-8")), "utf-8")
    return page
