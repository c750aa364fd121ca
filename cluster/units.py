"""Sizes and times in cluster files, which may be spelled as their batch system spells them."""

import re
from datetime import time, timedelta
from decimal import Decimal
from typing import Any

PREFIXES = "kmgtpe"
_SECONDS_IN = {
    **dict.fromkeys(("d", "day", "days"), 86400),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
}
_AMOUNT = rf"(\d+(?:\.\d+)?)\s*({'|'.join(_SECONDS_IN)})(?![a-z])\s*"


class Size(int):
    """A number of bytes."""

    is_native = False
    """Whether it was written in the batch system's own units, and so is asked for without rounding."""


def read_size(text: Any, kind: str) -> Size:
    """
    >>> read_size("4 GB", "slurm"), read_size("4G", "slurm"), read_size("4g", "sge"), read_size("4gb", "pbs")
    (4000000000, 4294967296, 4000000000, 4294967296)
    """
    pattern = rf"\s*(\d*\.?\d+)(\s*)(?:([{PREFIXES}])(i?b?)|b)\s*"
    if not isinstance(text, str) or not (match := re.fullmatch(pattern, text, re.IGNORECASE)):
        raise ValueError('write it as one number without commas, with a unit, as in "4 GB" or "4G"')
    number, space, prefix, ending = match.groups("")
    if not prefix or ending.lower().startswith("i"):
        is_native, base = False, 1024
    elif ending:
        is_native = kind in ("pbs", "torque") and not space and (prefix + ending).islower()
        base = 1024 if is_native else 1000
    else:
        is_native, base = True, 1000 if kind == "sge" and prefix.islower() else 1024
    size = Size(Decimal(number) * base ** (PREFIXES.index(prefix.lower()) + 1 if prefix else 0))
    if size <= 0:
        raise ValueError("it must be more than 0")
    size.is_native = is_native
    return size


def native_seconds(text: str, kind: str) -> int | None:
    """A time as the batch system reads it in a directive.

    >>> [native_seconds("1:30", kind) for kind in ("slurm", "lsf", "pbs")], native_seconds("2-12", "slurm")
    ([90, 5400, 90], 216000)
    """
    if not (match := re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", text)):
        return None
    parts = [int(part) for part in match[2].split(":")]
    if match[1] or len(parts) == 3:
        units = (3600, 60, 1)
    elif kind == "lsf":
        units = (3600, 60)[-len(parts) :]
    else:
        units = (60, 1) if len(parts) == 2 or kind.startswith("slurm") else (1,)
    return int(match[1] or 0) * 86400 + sum(part * unit for part, unit in zip(parts, units, strict=False))


def read_duration(text: Any, kind: str) -> int:
    """In seconds. "1:30" is refused unless it is LSF's hours and minutes: few mean the others' 90 s.

    >>> [read_duration(text, "slurm") for text in ("01:30:00", "1h 30min", "1.5 hours", "90")]
    [5400, 5400, 5400, 5400]
    """
    if isinstance(text, timedelta):
        return int(text.total_seconds())
    if isinstance(text, time | str):  # TOML reads 01:30:00 without quotes as a time of day
        text = str(text).strip().lower()
        if re.fullmatch(f"(?:{_AMOUNT})+", text):
            return int(sum(Decimal(count) * _SECONDS_IN[unit] for count, unit in re.findall(_AMOUNT, text)))
    forms = [r"(\d+-)?\d+:[0-5]\d:[0-5]\d", r"\d+-\d+(:[0-5]\d)?", r"\d+"]
    if kind == "lsf":
        forms.append(r"\d+:[0-5]\d")
    if not isinstance(text, str) or not any(re.fullmatch(form, text) for form in forms):
        raise ValueError('write it in quotes as "HH:MM:SS" or "D-HH:MM:SS", or with a unit, as in "90 min"')
    return native_seconds(text, kind) or 0


def clock(seconds: float) -> str:
    """
    >>> clock(90061)
    '25:01:01'
    """
    whole = int(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
