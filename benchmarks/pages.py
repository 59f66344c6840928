"""Writing measured tables and pictures into the manual."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
RESULTS = ROOT / "benchmarks" / "results"
CODE = r"```python\n(.*?)```"


def write_table(page: str, name: str, table: pd.DataFrame) -> None:
    """Replace what stands between `<!-- table: name -->` and `<!-- end -->` in a page."""
    rows = [list(table.columns), ["---"] * table.shape[1], *table.fillna("").to_numpy().tolist()]
    lines = ["| " + " | ".join(_cell(value) for value in row) + " |" for row in rows]
    path = DOCS / page
    marker = f"<!-- table: {name} -->"
    body = "\n".join([marker, "", *lines, "", "<!-- end -->"])
    pattern = re.escape(marker) + ".*?<!-- end -->"
    text, count = re.subn(pattern, lambda _: body, path.read_text("utf-8"), flags=re.DOTALL)
    if count != 1:
        raise SystemExit(f"{page} needs exactly one {marker}, followed by <!-- end -->.")
    path.write_text(text, "utf-8")
    print("\n".join(lines), end="\n\n")


def update_table(page: str, name: str, rows: pd.DataFrame, keys: int = 1) -> pd.DataFrame:
    """Put rows into a table, in place of those that agree in the first `keys` columns."""
    body = (DOCS / page).read_text("utf-8").partition(f"<!-- table: {name} -->")[2]
    lines = body.partition("<!-- end -->")[0].strip().splitlines()[2:]
    known = [line[2:-2].replace("\\|", "\0").split(" | ") for line in lines]
    both = [[cell.replace("\0", "|") for cell in row] for row in known] + rows.to_numpy().tolist()
    # A peer's version may have changed, so only a key's first word counts after the first column.
    latest = {(row[0], *(cell.split()[0] for cell in row[1:keys])): row for row in both}
    table = pd.DataFrame(latest.values(), columns=rows.columns)
    write_table(page, name, table)
    return table


def write_picture(name: str, figure: Any) -> None:
    """Save a Matplotlib figure as `docs/img/<name>.png`."""
    figure.savefig(DOCS / "img" / f"{name}.png", dpi=90, metadata={"Software": None})


def _cell(value: object) -> str:
    return (f"{value:.4g}" if isinstance(value, float) else str(value)).replace("|", "\\|")
