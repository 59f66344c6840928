"""`mixtest --example`: copying a worked example into the current folder."""

import os
from argparse import Namespace
from pathlib import Path

from mixtest.cli.arguments import UsageError
from mixtest.errors import MixtestError, suggestion

SCRIPTS = Path(__file__).parent / "scripts"
EXAMPLES = {
    "wang_chen": "Wang and Chen: a genome scan for effects that change with age",
    "li": "Li et al.: score tests for random effects beside varying coefficients",
    "sun_zhang": "Sun and Zhang: a score test that does not assume normality",
    "zhang": "Zhang et al.: heritability along a profile, by empirical likelihood",
    "tang": "Tang: do the arms of a trial follow the same curve?",
    "lesson": "Why the usual chi-square is wrong; also as a notebook, with exercises",
}


def run_example(arguments: Namespace) -> None:
    """List the examples, or write one. A file that the user has changed is never replaced."""
    name = arguments.example
    if name is None:
        print(*(f"{known:<10} {about}" for known, about in EXAMPLES.items()), sep="\n")
        print("\nmixtest --example NAME writes NAME.py into the current folder.")
        return
    name = name.removesuffix(".py")
    if name not in EXAMPLES:
        raise UsageError(f"There is no example {name!r}. {suggestion(name, EXAMPLES)}")
    files = {Path(source.name): source.read_bytes() for source in SCRIPTS.glob(f"{name}.*")}
    for path, content in files.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
            raise MixtestError(f"{path} is here already, and differs. Move it, or change folder.")
    for path, content in files.items():
        try:
            path.write_bytes(content)
        except OSError as error:
            raise MixtestError(f"Cannot write {path}: {error.strerror}. Change folder.") from error
    print(f"Wrote {' and '.join(sorted(map(str, files)))}.")
    print(f"`python {name}.py` prints its tables, and saves its figures as {name}_*.png.")
