"""Bytes to text."""

import codecs
import re
from collections.abc import Iterator

from mixtest.errors import MixtestError, warn
from mixtest.readers.options import spelled

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)),
    *("gb18030", "euc_jp", "koi8_r", "cp874", "mac_roman"),
]
_WORD_BEYOND_ASCII = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096
_ADVICE = f"Save the file as UTF-8, or name its encoding, as in {spelled('encoding', 'cp1252')}."


def decode(content: bytes, encoding: str | None) -> str:
    """The text of a file. A code page, which nothing in a file declares, is named in a warning."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(content):
        return _decode_as(content, known)
    head = content[:_SAMPLE]
    if len(_CONTROL.findall(head)) > max(2, len(head) / 20):
        raise MixtestError(
            "The file is neither text nor a format that mixtest reads. Save it as CSV."
        )
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        return _decode_legacy(content, error.start)


def decode_cells(cells: list[bytes], encoding: str | None) -> list[str]:
    """The strings of a typed format. Without an encoding, they are UTF-8 or share a code page."""
    for name in _candidates(cells, encoding):
        try:
            return [cell.decode(name) for cell in cells]
        except UnicodeDecodeError as error:
            bad = error.object.decode(name, "replace")
    raise MixtestError(f"The text {bad[:30]!r} is not valid {name}. {_ADVICE}")


def _candidates(cells: list[bytes], encoding: str | None) -> Iterator[str]:
    yield encoding or "utf-8"
    words = _words(b"\n".join(cells))
    if encoding is None and not _is_mixed(words) and (guess := _guess(words)):
        _warn_of_guess(guess, words[0])
        yield guess


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:_SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise MixtestError(f"Line {line} is not valid {encoding}. {_ADVICE}") from None


def _decode_legacy(content: bytes, first_bad: int) -> str:
    words = _words(content)
    mixed = _is_mixed(words)
    encoding = None if mixed else _guess(words)
    if encoding is None:
        line = len(content[: first_bad + 1].splitlines())
        cause = "though other text in the file is" if mixed else "and no code page fits"
        raise MixtestError(f"Line {line} is not UTF-8, {cause}. {_ADVICE}")
    text = _decode_as(content, encoding)
    _warn_of_guess(encoding, words[0])
    return text


def _words(content: bytes) -> list[bytes]:
    return list(dict.fromkeys(_WORD_BEYOND_ASCII.findall(content)))


def _is_mixed(words: list[bytes]) -> bool:
    """In a file of two encodings, one label could become two groups."""
    return any(word.decode("utf-8", "ignore").encode() == word for word in words)


def _warn_of_guess(encoding: str, word: bytes) -> None:
    warn(
        f"The file is not UTF-8 and was read as {encoding}, which gives "
        f"{word.decode(encoding, 'replace')[:30]!r}. Confirm or correct that with "
        f"{spelled('encoding', encoding)}."
    )


def _guess(words: list[bytes]) -> str | None:
    sample = b" ".join(words[:2000])
    # A few accents among Latin letters are too little for a detector, and are mostly Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample) and re.search(
        rb"[A-Za-z]", sample
    ):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return None if best is None else best.encoding
