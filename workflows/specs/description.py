"""What each workflow takes and gives, read off the same objects that check a spec."""

from typing import Any

from .parameters import BREAKDOWN, Parameter
from .workflow import Workflow, find_workflow, module_of, workflow_names

_TYPES = {int: "integer", float: "number", str: "word"}


def _forms(name: str) -> list[Workflow]:
    """A workflow may take other parameters once a certain one is given."""
    forms = [find_workflow(name, given) for given in ((), None, {BREAKDOWN.name})]
    keys = dict.fromkeys(entry.name for form in forms for entry in form.parameters)
    return [*forms, *(find_workflow(name, {key}) for key in keys)]


def _allowed(entry: Parameter) -> str:
    if entry.choices:
        return f"{'one of' if len(entry.choices) > 1 else 'only'} {', '.join(entry.choices)}"
    rules = {"at least": entry.minimum, "above": entry.above, "at most": entry.maximum}
    limits = " and ".join(f"{rule} {limit:g}" for rule, limit in rules.items() if limit is not None)
    return f"{'an integer' if entry.kind is int else 'a number'}{', ' * bool(limits)}{limits}"


def _parameter(versions: list[Parameter], *, is_everywhere: bool) -> dict[str, Any]:
    entry = next((entry for entry in versions if entry.default is not None), versions[0])
    is_needed = not any(other.optional or other.instead_of or other.default is not None for other in versions)
    return {
        "name": entry.name,
        "meaning": entry.long_name + f": {entry.detail}" * bool(entry.detail),
        "type": _TYPES[entry.kind],
        "required": is_needed and is_everywhere,
        "default": entry.default,
        "allowed": _allowed(entry),
        "choices": list(entry.choices),
        **{key: getattr(entry, key) for key in ("minimum", "above", "maximum", "instead_of")},
    }


def _summary(name: str) -> str:
    return (module_of(name).__doc__ or "").partition("\n")[0]


def describe(name: str | None = None) -> dict[str, Any]:
    """With no name, what each workflow is for. With one, its parameters, limits and variables.

    A required parameter may be replaced by one that names it as `instead_of`.

    >>> [entry["name"] for entry in describe("cheapest")["parameters"] if entry["required"]]
    ['x', 'L', 'T', 'delta']
    """
    if name is None:
        return {known: _summary(known) for known in workflow_names()}
    forms, versions = _forms(name), dict[str, list[Parameter]]()
    for form in forms:
        for entry in form.parameters:
            versions.setdefault(entry.name, []).append(entry)
    variables = {entry.name: entry for form in forms for entry in form.kernel.variables}
    return {
        "name": forms[0].name,
        "summary": _summary(name),
        "parameters": [
            _parameter(found, is_everywhere=len(found) == len(forms)) for found in versions.values()
        ],
        "limits": list(dict.fromkeys(limit for form in forms for limit in form.limits)),
        "variables": [
            {"name": entry.name, "meaning": entry.long_name, "units": entry.units}
            for entry in variables.values()
        ],
    }
