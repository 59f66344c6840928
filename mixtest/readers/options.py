"""What a user can say about a file, checked once."""

import codecs
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from mixtest.errors import MixtestError, check_choice
from mixtest.limits import check_count

WHITESPACE = " "
_SEPARATOR_NAMES = {"tab": "\t", r"\t": "\t", "whitespace": WHITESPACE, r"\s+": WHITESPACE}


@dataclass(frozen=True)
class Options:
    """The arguments of `read_table`. None leaves the matter to detection."""

    sep: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    encoding: str | None = None
    header: int | None = None
    names: tuple[str, ...] = ()
    skip: tuple[int, ...] = ()
    footer: int | None = None
    sheet: str | int | None = None
    dayfirst: bool | None = None
    missing: tuple[str, ...] = ()
    text: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()

    @classmethod
    def checked(cls, **given: Any) -> "Options":
        """Options from what a user typed: one item may stand for a list, "tab" for a tab."""
        for option in ("names", "missing", "text", "numeric"):
            given[option] = tuple(str(item).strip() for item in _items(given[option]))
        given["skip"] = tuple(check_count("A line in skip", line) for line in _items(given["skip"]))
        if given["header"] is not None:
            given["header"] = check_count("header, a line number,", given["header"])
        if given["footer"] is not None:
            given["footer"] = check_count("footer", given["footer"], least=0)
        if isinstance(given["sep"], str):
            given["sep"] = _SEPARATOR_NAMES.get(given["sep"], given["sep"])
        return cls(**given)

    @property
    def missing_numbers(self) -> list[int | float]:
        """The codes in `missing` that are numbers: -999 also stands for -999.0."""
        numbers: list[int | float] = []
        for code in self.missing:
            with suppress(ValueError):
                # A whole number stays one, because a float would also match its neighbours.
                whole = code.lstrip("+-").isdecimal() and abs(float(code)) < 2**63
                numbers.append(int(code) if whole else float(code))
        return numbers

    def __post_init__(self) -> None:
        if self.sep is not None and (
            not isinstance(self.sep, str) or len(self.sep) != 1 or self.sep in '"\r\n'
        ):
            raise MixtestError(
                f"sep must be one character, 'tab' or 'whitespace', not {self.sep!r}."
            )
        if self.decimal is not None:
            check_choice("decimal", self.decimal, ".,")
        if self.thousands is not None:
            check_choice("thousands", self.thousands, ",. '")
            if self.thousands == self.decimal:
                raise MixtestError(f"decimal and thousands cannot both be {self.decimal!r}.")
        if self.dayfirst not in (None, True, False):
            raise MixtestError(f"dayfirst must be True or False, not {self.dayfirst!r}.")
        if both := sorted(set(self.text) & set(self.numeric)):
            raise MixtestError(f"Column {both[0]!r} is in both text and numeric. Choose one.")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise MixtestError(
                    f"encoding={self.encoding!r} is not known. Use a name such as 'utf-8', "
                    "'cp1252' or 'gbk'."
                ) from None


def spelled(option: str, value: object) -> str:
    """An option as it is typed in Python and on the command line, for messages."""
    if isinstance(value, bool):
        return f"{option}={value} (--{'' if value else 'no-'}{option})"
    word = value[0] if isinstance(value, list) else value
    return f"{option}={value!r} (--{option} {word if str(word).isalnum() else repr(word)})"


def _items(value: object) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
