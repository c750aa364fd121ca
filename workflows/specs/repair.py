"""From nearly TOML to TOML, where there is one possible meaning. Each value stays on its line."""

import json
import re
import tomllib
from dataclasses import dataclass
from math import isfinite

from ...sweep.spelling import read_number

# Bytes that are not UTF-8 arrive as surrogates. These mean the same in each of Windows's code pages 125x.
_PUNCTUATION = {
    0xDC00 + byte: bytes([byte]).decode("cp1252") for byte in b"\x84\x91\x92\x93\x94\x96\x97\xa0\xb5"
}
_BLANK = r"\s\u200b\u2060\ufeff\x1a"
_TOKEN = re.compile(
    rf"""
      (?P<comment> \#.* | ^[ \t]*(?:;|//|%|```).* )
    | (?P<string> "{{3}}(?s:\\.|[^\\])*?"{{3,5}} | '{{3}}(?s:.)*?'{{3,5}} | "(?:\\.|[^"\\\n])*" | '[^'\n]*' )
    | (?P<curly> [“”„"][^“”"\n]*[“”"] | [‘’‚'][^‘’'\n]*[‘’'] )
    | (?P<header> ^[ \t]*\[\[?[ \t]*[^\W\d][\w./ -]*\]\]?(?=[ \t]*(?:\#|$)) )
    | (?P<key> [^{_BLANK}=,\[\]{{}}\#"']+(?=[{_BLANK}]*=) )
    | (?P<word> [\d.]{{1,20}}(?:[^\S\n][KMGTkmgt]i?[Bb]\b|[ ]/[ ][\d.]+(?![\w.]))
              | [^{_BLANK}=,\[\]{{}}\#"']+ )
    | (?P<spare> ,(?=(?:\s|\#.*\n)*\}}) )
    | (?P<newline> \n )
    | (?P<blank> [{_BLANK}] )
    | (?P<mark> . )
    """,
    re.VERBOSE | re.MULTILINE,
)
_WORD = re.compile(r"[A-Za-z/~][\w.:@/+-]*|[\d.]+\s?[A-Za-z]{1,7}|(\d+-)?\d+(:\d\d)+")
_NOTHING = ("none", "null", "nil")
"""As words they would name a queue or an account, where the writer may have meant that there is none."""


@dataclass(frozen=True)
class Repaired:
    text: str
    unclosed: int | None
    """The line of the first bracket that is never closed."""


def repair(text: str) -> Repaired:
    """Drops the comments, and mends quotes, spaces, keys, bare words and numbers.

    >>> print(repair("η = [.5, −1/4, lsh, “sb”] # note").text)
    "η" = [0.5, -0.25, "lsh", "sb"]
    """
    pieces, brackets, line, held = [], [], 1, 0
    for token in _TOKEN.finditer(text.translate(_PUNCTUATION)):
        kind, typed = token.lastgroup, token[0]
        # Within quotes a byte may be a letter of another code page, so it is left to be refused.
        piece = _mended(kind, text[token.start() : token.end()] if kind == "string" else typed)
        if kind == "mark" and typed in "[{":
            brackets.append((typed, line))
        elif kind == "mark" and typed in "]}" and brackets:
            brackets.pop()
        elif kind == "newline":
            # TOML 1.0 wants { } on one line.
            is_held = bool(brackets) and brackets[-1][0] == "{"
            piece, held = (" ", held + 1) if is_held else ("\n" * (held + 1), 0)
        line += typed.count("\n")
        pieces.append(piece)
    return Repaired("".join(pieces).rstrip(), brackets[0][1] if brackets else None)


def _mended(kind: str | None, typed: str) -> str:
    match kind:
        case "comment" | "spare":
            return ""
        case "blank":
            return " "
        case "curly":
            return _quoted(typed[1:-1])
        case "key":
            return _key(typed)
        case "header":
            return re.sub(r"[^\W\d][^\]]*", lambda name: _key(name[0]), typed)
        case "word":
            return _value(typed)
    return typed


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _key(typed: str) -> str:
    return ".".join(_quoted(part.strip()) for part in typed.split("."))


def _value(typed: str) -> str:
    if typed.lower() in ("true", "false"):
        return typed.lower()
    try:
        tomllib.loads(f"value = {typed}")
        return typed
    except ValueError:
        pass
    try:
        number = read_number(typed)
        # A leading zero is the rest of a number that a comma has cut, as in [1,000].
        return repr(number) if isfinite(number) and not re.match(r"0\d", typed) else typed
    except ValueError:
        return _quoted(typed) if _WORD.fullmatch(typed) and typed.lower() not in _NOTHING else typed
