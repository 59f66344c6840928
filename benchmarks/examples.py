"""Run the code in the README and the lessons, and write the outputs and pictures that follow it."""

import contextlib
import io
import re
from pathlib import Path

import matplotlib.pyplot as plt

from benchmarks.pages import CODE, DOCS, ROOT, write_picture

_BLOCK = re.compile(CODE + r"(\n\n```text\n.*?```)?(\n\n!\[[^]]*\]\(\S*?(\w+)\.png\))?", re.DOTALL)


def rerun(page: Path) -> None:
    names: dict[str, object] = {}

    def refreshed(block: re.Match[str]) -> str:
        code, output, picture, name = block.groups("")
        if not output and not picture:
            return block[0]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        if picture:
            write_picture(name, plt.gcf())
        output = output and f"\n\n```text\n{printed.getvalue()}```"
        return f"```python\n{code}```{output}{picture}"

    page.write_text(_BLOCK.sub(refreshed, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    rerun(ROOT / "README.md")
    for name in ("lesson", "serial", "checks", "counts"):
        rerun(DOCS / f"{name}.md")
