"""What a user's program may rely on, read off the installed gaugescan as plain data."""

import inspect
import re
from importlib import import_module

from typer.main import get_command

from gaugescan.cluster.config import _KINDS
from gaugescan.workflows.cli import make_app
from gaugescan.workflows.specs.values import RANGE_KEYS
from gaugescan.workflows.specs.workflow import find_workflow, workflow_names

REQUIRED = "required"


def parameters(function):
    """name: [kind, default], in order."""

    def default(entry):
        return REQUIRED if entry.default is entry.empty else re.sub(r" at 0x\w+", "", repr(entry.default))

    return {
        name: [entry.kind.name, default(entry)]
        for name, entry in inspect.signature(function).parameters.items()
    }


def public_name(thing):
    if isinstance(thing, type) and issubclass(thing, BaseException):
        return {"parameters": {}, "members": [base.__name__ for base in thing.__mro__]}
    members = [name for name in dir(thing) if not name.startswith("_")] if isinstance(thing, type) else []
    return {"parameters": parameters(thing), "members": members}


def command(found):
    """Arguments by their place, and options by each of their spellings: [takes a value, repeats, default]."""
    entries, place = {}, 0
    for entry in found.params:
        place += entry.param_type_name == "argument"
        for key in [f"argument {place}"] if entry.param_type_name == "argument" else entry.opts:
            default = REQUIRED if entry.required else repr(entry.default)
            entries[key] = [not getattr(entry, "is_flag", False), entry.multiple or entry.nargs != 1, default]
    return entries


def workflow(found):
    def default(entry):
        return (
            REQUIRED if entry.default is None and not (entry.optional or entry.instead_of) else entry.default
        )

    return {
        "parameters": {entry.name: [entry.kind.__name__, default(entry)] for entry in found.parameters},
        "choices": [f"{entry.name}={choice}" for entry in found.parameters for choice in entry.choices],
        "variables": [variable.name for variable in found.kernel.variables],
    }


def cluster(model):
    """key: [default]. That of `python` is the running interpreter."""
    return {
        key: [REQUIRED if field.is_required() else "here" if key == "python" else repr(field.default)]
        for key, field in model.model_fields.items()
    }


def interface():
    packages = [import_module(f"gaugescan.{name}") for name in ("kernels", "sweep", "workflows")]
    app = get_command(make_app())
    return {
        "names": {
            f"{package.__name__}.{name}": public_name(getattr(package, name))
            for package in packages
            for name in package.__all__
        },
        "commands": {name: command(found) for name, found in {"": app, **app.commands}.items()},
        "workflows": {name: workflow(find_workflow(name)) for name in workflow_names()},
        "range keys": list(RANGE_KEYS),
        "clusters": {kind: cluster(model) for kind, model in _KINDS.items()},
    }
