"""Names, numbers and lists as people type them. What has one possible meaning is read; nothing is guessed."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

QUOTES = "\"'“”„‘’‚«»"
DASHES = "−–—‐‑"
_PLAIN = str.maketrans(
    {**dict.fromkeys(DASHES, "-"), **dict.fromkeys("\u200b\u2060\ufeff"), "×": "*", "·": "*", "⁄": "/"}
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
_FRACTION = re.compile(rf"([-+]?{_DECIMAL})\s*/\s*({_DECIMAL})")
_POWER = re.compile(rf"([-+]?)(?:({_DECIMAL})\s*[*x]\s*)?(\d{{1,3}})\^[{{(]?([-+]?\d{{1,3}})[)}}]?")


def _letter(character: str) -> str:
    if greek := re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(character, "")):
        return greek[1].replace("LAMDA", "LAMBDA")
    return {"∆": "delta", "/": "over"}.get(character, character)


def fold(name: object) -> str:
    """What all spellings of a name share. A lone `T` keeps its case, since `t` is another quantity.

    >>> [fold(name) for name in ("α_Trot", "alpha-trot", "t/a_s", "T", "t")]
    ['alphatrot', 'alphatrot', 'toveras', 'T', 't']
    """
    letters = "".join(map(_letter, unicodedata.normalize("NFKC", str(name)).translate(_PLAIN)))
    bare = re.sub(rf"[-_\s\\${{}}{QUOTES}]", "", letters)
    return bare if bare == "T" else bare.lower()


def spelled(typed: str, names: Iterable[str]) -> str:
    """The one of `names` that was meant. An exact name wins; if none fits, or several do, it stays as typed.

    >>> spelled("Δ", ["delta", "x"]), spelled("n", ["N", "n"]), spelled("Δ", ["Delta", "delta"])
    ('delta', 'n', 'Δ')
    """
    if typed in (names := set(names)):
        return typed
    key = fold(typed)
    fitting = [name for name in names if fold(name) == key]
    return fitting[0] if len(fitting) == 1 else typed


def plain_number(text: str) -> str:
    """Without the quotes and the typography that come with pasted text."""
    return text.translate(_PLAIN).strip().strip(QUOTES).strip()


def read_number(text: str) -> float:
    """Raises ValueError for anything but a decimal, a fraction or a power.

    >>> [read_number(text) for text in (".5", "1/4", "1e−3", "2×10⁻³", "2**10", "1d-2")]
    [0.5, 0.25, 0.001, 0.002, 1024.0, 0.01]
    """
    try:
        return float(text)
    except ValueError:
        text = plain_number(text).lower().replace("**", "^")
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    try:
        if fraction := _FRACTION.fullmatch(text):
            return float(Fraction(fraction[1]) / Fraction(fraction[2]))
        if power := _POWER.fullmatch(text):
            sign, factor, base, exponent = power.groups()
            return float(Fraction(sign + (factor or "1")) * Fraction(base) ** int(exponent))
    except ArithmeticError:
        raise ValueError(text) from None
    return float(re.sub(r"(?<=[\d.])d(?=[-+]?\d)", "e", text))  # Fortran's exponent


def as_one_number(text: str) -> str | None:
    """How to write digits that have commas or spaces among them, if they can be one number.

    >>> [as_one_number(text) for text in ("1,000,000", "0,01", "2,500", "10 000", "1,2,3")]
    ['1000000', '0.01', '2500 or 2.500', '10000', None]
    """
    forms = []
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d+)?", text):
        forms.append(re.sub(r"[,'’\s]", "", text))
    if re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", text) and not (forms and text.endswith(",000")):
        forms.append(text.replace(",", "."))
    return " or ".join(forms) or None


def number_advice(text: str) -> str:
    """The end of a message on text that is not a number."""
    if fixed := as_one_number(plain_number(text)):
        return f"; a number has a decimal point and no separator of thousands, so write {fixed}"
    if re.search(r"\d\s*(\.\.|:|to|-)\s*\d", plain_number(text)):
        return "; list the values, or in a spec write a range as { start = 2, stop = 8 }"
    return "; write it as in 0.01, 1e-2 or 1/100" if re.search(r"\d", text) else ""


def split_list(text: str) -> list[str]:
    """
    >>> split_list("10,100, 1000"), split_list("['sb' 'lsh']")
    (['10', '100', '1000'], ['sb', 'lsh'])
    """
    text = text.strip().strip(QUOTES)
    if text[:1] + text[-1:] in ("[]", "()", "{}"):
        text = text[1:-1]
    return [item.strip(QUOTES) for item in text.replace(",", " ").split()]


def split_numbers(text: str) -> list[str]:
    """As `split_list`. Raises ValueError, with the fix, where a leading zero shows that it cut a number."""
    items = split_list(text)
    if any(re.match(r"0\d", item) for item in items[1:]):
        fixed = as_one_number(plain_number(text)) or "numbers as in 1000 or 0.01"
        raise ValueError(f"commas and spaces separate values, so write {fixed}")
    return items
