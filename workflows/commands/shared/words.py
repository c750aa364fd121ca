"""Which option each word of a command belongs to: the one before it.

The parser gives an option one word. So the words are first rewritten, as the command declares its options:
`--over a b` becomes `--over a --over b`, and the arguments go last.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os.path import expanduser, isfile, join
from typing import Any

from typer.core import TyperCommand

from ....sweep.errors import InputError
from ....sweep.spelling import DASHES

_FILTERS = "--where"
_COMMA_LISTS = ("--y",)
"""Lists that are declared as one text, as are those whose metavar ends in three dots."""
_OPTION = re.compile(rf"(?:--|[{DASHES}]-?|-(?=[A-Za-z]))([A-Za-z][\w-]*)(?:=(.*))?", re.DOTALL)


@dataclass
class _Word:
    text: str
    option: Any = None
    """The option that it follows, or None for an argument."""
    is_first: bool = False
    """Whether it is the word that its option must have."""


class ListsCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, regrouped(args, self.get_params(ctx)))


def regrouped(args: list[str], declared: Sequence[Any]) -> list[str]:
    options = {name: entry for entry in declared if entry.param_type_name == "option" for name in entry.opts}
    arguments = [entry for entry in declared if entry.param_type_name == "argument"]
    if (found := _split(args, options)) is None:
        return args
    flags, words = found
    single = [entry for entry in arguments if entry.nargs == 1]
    has_assignments = len(single) < len(arguments)
    if single and single[0].required:
        _release_source(words, has_assignments)
    if has_assignments:
        _release_assignments(words)
    _check_arguments(words, len(single), has_assignments)
    values: dict[Any, list[str]] = {}
    for word in words:
        values.setdefault(word.option, []).append(word.text)
    loose, named = values.pop(None, []), []
    for option, texts in values.items():
        for text in [",".join(texts)] if _is_list(option) and not option.multiple else texts:
            named += [option.opts[0], text]
    return [*flags, *named, "--", *loose]


def _is_list(option: Any) -> bool:
    return option.multiple or (option.metavar or "").endswith("...") or option.opts[0] in _COMMA_LISTS


def _split(args: list[str], options: Mapping[str, Any]) -> tuple[list[str], list[_Word]] | None:
    """The flags and the other words, or None if the parser has a message of its own to give."""
    flags, words, current, rest = [], [], None, iter(args)
    for text in rest:
        if text == "--":
            words += map(_Word, rest)
        elif not (typed := _OPTION.fullmatch(text)):
            words.append(_Word(text, current))
        elif (name := f"--{typed[1].lower().replace('_', '-')}") not in options or name == "--help":
            return None
        elif options[name].is_flag:
            flags.append(name if typed[2] is None else f"{name}={typed[2]}")
            current = None
        elif (value := next(rest, None) if typed[2] is None else typed[2]) is None:
            return None
        else:
            words.append(_Word(value, options[name], is_first=True))
            current = options[name] if _is_list(options[name]) else None
    return flags, words


def _begins_assignment(words: Sequence[_Word], place: int) -> bool:
    return "=" in words[place].text or any(word.text.startswith("=") for word in words[place + 1 : place + 2])


def _release_source(words: Sequence[_Word], has_assignments: bool) -> None:
    """If no word is left to be the cube or the workflow, take the likeliest from the lists."""
    first = next((place for place, word in enumerate(words) if not word.option), None)
    if first is None or (has_assignments and _begins_assignment(words, first)):
        spare = [word for word in words[:first] if word.option and not word.is_first]
        if spare:
            max(reversed(spare), key=lambda word: _likeness_to_a_source(word.text)).option = None


def _release_assignments(words: Sequence[_Word]) -> None:
    """NAME=VALUE ends a list of names."""
    is_loose = False
    for place, word in enumerate(words):
        ends_list = not word.option or (word.option.opts[0] != _FILTERS and _begins_assignment(words, place))
        if is_loose := not word.is_first and (is_loose or ends_list):
            word.option = None


def _check_arguments(words: Sequence[_Word], count: int, has_assignments: bool) -> None:
    for place in [place for place, word in enumerate(words) if not word.option][count:]:
        text, before = words[place].text, words[max(place - 1, 0)]
        if has_assignments and (not before.option or _begins_assignment(words, place)):
            continue
        if before.is_first:
            raise InputError(
                f"unexpected word {text!r}; {before.option.opts[0]} takes one value, and has {before.text!r}"
            )
        raise InputError(
            f"unexpected word {text!r}; put its option before it, or quote a path that has spaces"
        )


def _likeness_to_a_source(text: str) -> tuple[bool, ...]:
    from ...specs.workflow import workflow_names

    is_plain = not re.search("[<=>]", text)
    return (
        isfile(join(expanduser(text), "zarr.json")),
        is_plain and text.lower().replace("_", "-") in workflow_names(),
        text.rstrip("/").endswith(".zarr"),
        is_plain and "/" in text,
        is_plain,
    )
