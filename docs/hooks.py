"""What MkDocs must do to show the pages as a repository's host does."""

import re


def on_page_content(html: str, **_: object) -> str:
    """A bar in a table's cell is escaped, and Python-Markdown keeps the backslash in code."""
    return re.sub(r"(?s)<table>.*?</table>", lambda table: table[0].replace("\\|", "|"), html)
