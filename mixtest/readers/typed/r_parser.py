"""rdata's parser, taught the objects that lie beside a table in a workspace.

An R file has no index, so each object must be passed to reach the next, and rdata stops at parts of
most fitted models. This is the only file that relies on its internals.
"""

from typing import Any

from rdata.parser import RData, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import Parser
from rdata.parser._xdr import ParserXDR

# An object begins with a number: its type in the lowest byte, then flags. See "R Internals".
_TYPE, _HAS_ATTRIBUTES, _HAS_TAG = 255, 1 << 9, 1 << 10
_PAIR, _CALL, _BYTECODE, _WEAK_REFERENCE, _RAW, _EMPTY = 2, 6, 21, 23, 24, 25
_PAIR_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES, _REPEAT, _FIRST_OF_REPEATS = 239, 240, 243, 244
# Types that rdata lacks, and those that are written alike: two hold strings, two nothing.
_ALIKE = {247: 249, 248: 249, 250: 253, 252: 253}


class _Tolerant(Parser):
    _ahead: int | None = None

    def parse_int(self) -> int:
        ahead, self._ahead = self._ahead, None
        return super().parse_int() if ahead is None else ahead

    def parse_R_object(self, reference_list: Any = None, *_: Any, **__: Any) -> RObject:
        seen = [] if reference_list is None else reference_list
        flags = self.parse_int()
        kind = flags & _TYPE
        if kind in (_PAIR, _CALL):
            return self._pairs(flags, seen)
        if kind in (_BYTECODE, _RAW, _WEAK_REFERENCE):
            self._pass_content(kind, seen)
            kind = _EMPTY  # only attributes are left to read
        self._ahead = flags & ~_TYPE | _ALIKE.get(kind, kind)
        return super().parse_R_object(seen)

    def _pairs(self, flags: int, seen: list[Any]) -> RObject:
        """In a loop, because a workspace is one list, and may be longer than Python recurses."""
        links = []
        while flags & _TYPE in (_PAIR, _CALL):
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(seen)
            tag = self.parse_R_object(seen) if flags & _HAS_TAG else None
            links.append((tag, self.parse_R_object(seen)))
            flags = self.parse_int()
        self._ahead = flags
        rest = self.parse_R_object(seen)
        info = RObjectInfo(RObjectType.LIST, False, False, True, 0, 0)
        for tag, first in reversed(links):
            rest = RObject(info=info, value=(first, rest), attributes=None, tag=tag)
        return rest

    def _pass_content(self, kind: int, seen: list[Any]) -> None:
        if kind == _WEAK_REFERENCE:
            seen.append(None)
        elif kind == _RAW:
            self._pass_bytes(self.parse_int())
        else:
            self.parse_int()  # the number of repeats
            self._pass_bytecode(seen)

    def _pass_bytes(self, count: int) -> None:
        self.parse_string(count)

    def _pass_bytecode(self, seen: list[Any]) -> None:
        self.parse_R_object(seen)
        constants = self.parse_int()
        while constants > 0:
            constants -= 1
            kind = self.parse_int()
            if kind == _FIRST_OF_REPEATS:
                self.parse_int()
                kind = self.parse_int()
            if kind == _BYTECODE:
                self._pass_bytecode(seen)
            elif kind == _REPEAT:
                self.parse_int()
            else:
                if kind in (_PAIR_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES):
                    self.parse_R_object(seen)
                self.parse_R_object(seen)
                if kind in (_PAIR, _CALL, _PAIR_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES):
                    constants += 2  # that was the tag; both halves of the pair follow


class _Portable(_Tolerant, ParserXDR):
    pass


class _Native(_Tolerant, ParserBinary):
    pass


class _Text(_Tolerant, ParserASCII):
    def _pass_bytes(self, count: int) -> None:
        for _ in range(count):
            self.file.readline()


def parse(content: bytes) -> RData:
    """The objects of an uncompressed .rds or .rda file. Compact vectors are left compact."""
    start = content.index(b"\n") + 1 if content.startswith(b"RD") else 0
    kind: Any = {b"X": _Portable, b"B": _Native, b"A": _Text}[content[start : start + 1]]
    body = memoryview(content)[content.index(b"\n", start) + 1 :]
    parser = kind(body, expand_altrep=False, altrep_constructor_dict={})
    found = parser.parse_all()
    parser.check_complete()
    return found
