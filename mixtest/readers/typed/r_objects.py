"""A parsed R object as its values and attributes, each decoded only when asked for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixtest.readers.encoding import decode_cells

_LATIN1, _UTF8 = 1 << 2, 1 << 3


@dataclass(frozen=True, eq=False)
class RValue:
    """One of rdata's objects. `encoding` is that of the strings that do not state their own."""

    node: Any
    encoding: str | None

    @cached_property
    def attributes(self) -> "dict[str, RValue]":
        compact = self._kind == "ALTREP"
        return dict(self._at(self.node.value[2] if compact else self.node.attributes).pairs())

    @cached_property
    def classes(self) -> set[str]:
        """With the classes that an S4 object extends."""
        return {*self.attribute("class"), *self.attribute(".S3Class")}

    def attribute(self, name: str) -> list[Any]:
        """The values of an attribute, with None for NA; empty if there is no such vector."""
        values = self.attributes[name].vector() if name in self.attributes else None
        return [] if values is None else [None if pd.isna(one) else one for one in values]

    def pairs(self) -> "Iterator[tuple[str, RValue]]":
        """The names and members of a pairlist, such as a workspace."""
        rest = self
        while rest._kind == "LIST":
            tag = self._at(rest.node.tag).node
            yield self._texts([tag.value])[0] if tag else "", self._at(rest.node.value[0])
            rest = self._at(rest.node.value[1])

    def members(self) -> "list[RValue] | None":
        """The members of a list; None for any other object."""
        if (inner := self._wrapped()) is not None:
            return inner.members()
        return [self._at(node) for node in self.node.value] if self._kind == "VEC" else None

    def vector(self) -> pd.Series | None:
        """The values of a vector of numbers, truth values or strings; None for any other object."""
        if (inner := self._wrapped()) is not None:
            return inner.vector()
        if self._kind == "ALTREP":
            return self._expanded()
        if self._kind == "STR":
            return pd.Series(self._texts(self.node.value), dtype=object)
        if self._kind in ("REAL", "CPLX"):
            return pd.Series(self.node.value)
        if self._kind in ("INT", "LGL"):
            values = pd.Series(np.ma.getdata(self.node.value))
            dtype = "Int64" if self._kind == "INT" else "boolean"
            return values.astype(dtype).mask(np.ma.getmaskarray(self.node.value))
        return None

    @property
    def _kind(self) -> str:
        return "NILVALUE" if self.node is None else self.node.info.type.name

    @property
    def _compaction(self) -> str:
        if self._kind != "ALTREP":
            return ""
        return self._at(self.node.value[0].value[0]).node.value.value.decode()

    def _at(self, node: Any) -> "RValue":
        return replace(self, node=getattr(node, "referenced_object", None) or node)

    def _wrapped(self) -> "RValue | None":
        wrapped = self._compaction.startswith("wrap_")
        return self._at(self.node.value[1].value[0]) if wrapped else None

    def _expanded(self) -> pd.Series | None:
        """rdata's own expansion cuts 5:1 short, and spells as.character(NA) as a word."""
        state = self.node.value[1].value
        if self._compaction in ("compact_intseq", "compact_realseq"):
            length, start, step = state
            values = pd.Series(start + step * np.arange(length))
            return values.astype("Int64") if self._compaction == "compact_intseq" else values
        if self._compaction != "deferred_string":
            return None
        numbers, penalty = self._at(state[0]).vector(), int(state[1].value[0])
        if numbers is None:
            return None
        spellings = {one: _as_character(one, penalty) for one in numbers.dropna().unique()}
        return numbers.astype(object).map(spellings).astype(object)

    def _texts(self, nodes: list[Any]) -> list[Any]:
        marked = [(node.value, node.info.gp & (_LATIN1 | _UTF8)) for node in nodes]
        texts: dict[tuple[bytes, int], str] = {}
        for mark, encoding in ((_LATIN1, "latin-1"), (_UTF8, "utf-8"), (0, self.encoding)):
            keys = [key for key in dict.fromkeys(marked) if key[1] == mark and key[0] is not None]
            cells = [cell for cell, _ in keys]
            try:
                found = [cell.decode(encoding or "utf-8") for cell in cells]
            except UnicodeDecodeError:  # R marks text without checking it
                found = decode_cells(cells, self.encoding)
            texts.update(zip(keys, found, strict=True))
        return [texts.get(key) for key in marked]


def _as_character(number: float, penalty: int) -> str:
    """As R spells a number: with 15 digits, in the shorter notation."""
    if isinstance(number, int | np.integer):
        return str(number)
    if not np.isfinite(number):
        return "Inf" if number > 0 else "-Inf"
    rounded = float(f"{number:.15g}")
    # Whole numbers keep all their digits, so long ids stay distinct.
    fixed = np.format_float_positional(rounded, trim="-") if rounded % 1 else str(round(number))
    scientific = np.format_float_scientific(rounded, trim="-")
    return scientific if len(fixed) > len(scientific) + penalty else fixed
