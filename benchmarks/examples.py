"""Run the code of the README and the manual, and write the outputs and pictures that follow it.

The scripts of `mixtest --example` are first copied into their pages, and the lesson into its
notebook. Give the names of pages, such as `li serial`, to rerun only those.
"""

import contextlib
import io
import re
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from benchmarks import scripts
from benchmarks.pages import CODE, DOCS, ROOT, write_picture

_BLOCK = re.compile(CODE + r"(\n\n```text\n.*?```)?(\n\n!\[[^]]*\]\(\S*?(\w+)\.png\))?", re.DOTALL)
_PAGES = ("index", "serial", "checks", "curves", "counts", "relatives", "ties", "trial", "planning")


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
        plt.close("all")
        output = output and f"\n\n```text\n{printed.getvalue()}```"
        return f"```python\n{code}```{output}{picture}"

    page.write_text(_BLOCK.sub(refreshed, page.read_text("utf-8")), "utf-8")


def simulated_trial() -> pd.DataFrame:
    """The tutorial's. A patient whose pressure has risen is likelier to leave."""
    generator, weeks, count = np.random.default_rng(3), np.array([2, 4, 8, 12]), 120
    arm, baseline = generator.permutation(count) % 3, generator.normal(155, 10, count).round()
    spreads = np.array([7, 8, 9.5, 11])
    covariance = (0.3 + 0.7 * 0.8 ** np.abs(weeks[:, None] - weeks)) * np.outer(spreads, spreads)
    change = generator.standard_normal((count, 4)) @ np.linalg.cholesky(covariance).T
    change -= 2 + 0.3 * (baseline[:, None] - 155) + np.outer([0, 6, 12], 1 - 0.8**weeks)[arm]
    leaves = generator.random((count, 4)) < np.where(change > 0, 0.15, 0.04)
    seen = leaves.cumsum(axis=1) - leaves == 0
    patient, visit = np.nonzero(seen)
    columns = {
        "patient": patient + 1,
        "arm": np.array(["placebo", "low", "high"])[arm[patient]],
        "baseline": baseline[patient].astype(int),
        "week": weeks[visit],
        "sbp": (baseline[patient] + change[seen]).round().astype(int),
    }
    return pd.DataFrame(columns)


def main(chosen: list[str]) -> None:
    simulated_trial().to_csv(DOCS / "trial.csv", index=False)
    scripts.NOTEBOOK.write_text(scripts.as_notebook(), "utf-8")
    pages = {"README": ROOT / "README.md"} | {name: DOCS / f"{name}.md" for name in _PAGES}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copy(DOCS / "trial.csv", folder)
        for name in chosen or [*pages, *scripts.PAGES]:
            rerun(pages[name] if name in pages else scripts.write_section(name))


if __name__ == "__main__":
    main(sys.argv[1:])
