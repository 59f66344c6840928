"""What the reader of every typed format hands on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mixtest.readers.typed.clocks import Clock


@dataclass(frozen=True, eq=False)
class Stored:
    """A column as the file holds it, so that codes for missing values can still be found.

    Attributes:
        labels: The value labels, by code.
        clock: What the numbers count, if they are dates or time spans.
        nullable: Whether the format can mark text as missing, other than by leaving it blank.
    """

    name: str
    values: pd.Series
    labels: Mapping[Any, str] = field(default_factory=dict)
    clock: Clock | None = None
    nullable: bool = True
