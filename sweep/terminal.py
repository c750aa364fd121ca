"""Text that fits the terminal."""

import os
import sys
import textwrap
from contextlib import suppress
from math import inf


def terminal_width() -> float:
    """A pipe or a file has no limit, unless COLUMNS gives one."""
    with suppress(KeyError, ValueError):
        return max(int(os.environ["COLUMNS"]), 0) or inf
    with suppress(AttributeError, ValueError, OSError):
        return os.get_terminal_size(sys.stdout.fileno()).columns or inf
    return inf


def wrapped(text: str, *, indent: int = 2) -> str:
    """A line within the terminal's width, whose further lines are indented."""
    if len(text) <= (width := terminal_width()):
        return text
    hanging = " " * (indent if indent < width - 15 else 4)
    return textwrap.fill(text, int(width), subsequent_indent=hanging, break_on_hyphens=False)
