"""Reading a spec or a cluster file as any editor may have saved it."""

import codecs
import json
import re
import tomllib
from collections import Counter
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from ...sweep.errors import InputError
from ..notes import say
from .advice import advice
from .repair import repair
from .values import has_inner_commas

MAX_BYTES = 2**26
LONGEST_LINE_SHOWN = 100
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_DOCUMENTS = (b"{\\rtf", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # TOML begins with an ASCII character, so a zero byte beside it is UTF-16 that lacks its mark.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(b"\0", 0, 2), "utf-8-sig")


def _read_text(path: str | PathLike[str]) -> str:
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES >> 20} MiB; give long axes as ranges")
    if content.startswith(_DOCUMENTS):
        raise InputError(f"{path} is a formatted document; save it as plain text")
    try:
        text = content.decode(_encoding(content), "surrogateescape")
    except UnicodeDecodeError:
        raise InputError(f"{path} is neither UTF-8 nor UTF-16; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: str | PathLike[str]) -> dict[str, Any]:
    """The table in a TOML or JSON file. Valid TOML is read as it is; other text is repaired or refused."""
    text = _read_text(path)
    try:
        table = _from_json(path, text) if text.lstrip().startswith("{") else _from_toml(path, text)
    except RecursionError:
        raise InputError(f"{path} has brackets nested too deeply") from None
    for found in re.finditer(r"^[^#\n\[]*(\[[\d,. ]+\])", text, re.MULTILINE):
        if has_inner_commas(found[1]):
            say([f"In {path}, each comma of {found[1]} separates two values; none is part of a number."])
    return table


def _from_toml(path: str | PathLike[str], text: str) -> dict[str, Any]:
    if not _NOT_UTF8.search(text):
        with suppress(ValueError):
            return tomllib.loads(text)
    repaired = repair(text)
    _check_encoding(path, text, repaired.text)
    try:
        return tomllib.loads(repaired.text)
    except ValueError as error:
        place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        line = int(place[1]) if place else repaired.text.count("\n") + 1
        if repaired.unclosed and repaired.unclosed <= line:
            raise _refusal(
                path, text, repaired.unclosed, "a bracket is never closed; add its ] or }"
            ) from None
        raise _refusal(path, text, line, advice(text.split("\n")[line - 1], str(error))) from None


def _from_json(path: str | PathLike[str], text: str) -> dict[str, Any]:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for name, count in Counter(name for name, _ in pairs).items():
            if count > 1:
                raise InputError(f"{name} is given twice in {path}; keep one")
        return dict(pairs)

    _check_encoding(path, text, text)
    try:
        # Integers of thousands of digits, which `int` refuses, become infinite and are refused by name.
        return json.loads(
            text, object_pairs_hook=distinct, parse_int=lambda n: int(n) if len(n) < 99 else float(n)
        )
    except json.JSONDecodeError as error:
        why = (
            f"it is not valid JSON ({error.msg}); mend that, or write TOML, with a line name = value for each"
        )
        raise _refusal(path, text, error.lineno, why) from None


def _check_encoding(path: str | PathLike[str], text: str, read: str) -> None:
    """Nothing tells which code page a file is in, so its letters may stand only where they are not read."""
    if byte := _NOT_UTF8.search(read):
        line = read.count("\n", 0, byte.start()) + 1
        raise _refusal(path, text, line, "it has a letter that is not UTF-8; save the file as UTF-8")


def _refusal(path: str | PathLike[str], text: str, line: int, why: str) -> InputError:
    typed = text.split("\n")[line - 1].strip()
    shown = typed if len(typed) <= LONGEST_LINE_SHOWN else f"{typed[:LONGEST_LINE_SHOWN]}..."
    message = f"cannot read line {line} of {path}, `{shown}`: {why}"
    return InputError(
        "".join(mark if mark.isprintable() else " " if mark.isspace() else "?" for mark in message)
    )
