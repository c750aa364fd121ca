"""How the work reaches a worker: once, in a file in the cube."""

import hashlib
import json
import pickle
import socket
import threading
from dataclasses import fields, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ..errors import RunError
from ..function.identity import build
from ..function.packing import pack
from ..function.watch import Watch
from ..store.cube import Cube
from ..store.files import replace_file
from ..store.stages import Piece
from .helper import Helper, one_core
from .work import Task, Work

BUILD = build()
"""Taken on import: a long-lived worker keeps its old code when the installation changes."""

_this_thread = threading.local()


def work_file(cube: Cube) -> Path:
    return cube.run_folder / "job"


def save(work: Work) -> tuple[str, str]:
    """Write the work for the workers. Returns its path, and the digest without which they load no code."""
    kernel = work.kernel
    header = {
        "build": BUILD,
        "apart": work.packed is not None,
        "timeout": kernel.timeout and float(kernel.timeout),
    }
    rest = {entry.name: getattr(work, entry.name) for entry in fields(work) if entry.name != "kernel"}
    description = {
        "variables": kernel.variables,
        "coords": {name: list(labels) for name, labels in kernel.coords.items()},
    }
    body = pickle.dumps(({**rest, "packed": work.packed or pack(kernel, None)}, description))
    content = json.dumps(header).encode() + b"\n" + body
    replace_file(path := work_file(work.cube), content)
    return str(path), hashlib.sha256(content).hexdigest()


@lru_cache(maxsize=2)
def _read(path: str, digest: str) -> tuple[dict[str, Any], bytes]:
    worker = f"the worker on {socket.gethostname()}"
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise RunError(f"{worker} cannot read {path} ({error.strerror}); the cube must be shared") from None
    if hashlib.sha256(content).hexdigest() != digest:
        raise RunError(f"{worker} belongs to an earlier run on this cube")
    line, body = content.split(b"\n", 1)
    if (header := json.loads(line))["build"] != BUILD:
        raise RunError(f"{worker} has gaugescan {BUILD}, but this run has {header['build']}")
    return header, body


@lru_cache(maxsize=2)
def load(path: str, digest: str) -> Work:
    rest, description = pickle.loads(_read(path, digest)[1])
    return Work(kernel=replace(rest["packed"].unpack(), **description), **rest)


def _do(task: Task, crashed: bool, work: Work, watch: Watch) -> int:
    return work.do(task, watch, crashed=crashed)


def do_task(path: str, digest: str, task: Task, crashed: bool = False) -> int:
    """One task, on one core."""
    header = _read(path, digest)[0]
    if not header["apart"]:
        work = load(path, digest)
        with one_core():
            return work.do(task, crashed=crashed)
    if getattr(_this_thread, "saved", None) != (path, digest):
        dismiss_helper()
        _this_thread.saved, _this_thread.helper = (
            (path, digest),
            Helper(partial(load, path, digest), lease=Path(path)),
        )
    timeout = None if isinstance(task, Piece) else header["timeout"]
    return _this_thread.helper.do(partial(_do, task, crashed), timeout=timeout)


def dismiss_helper() -> None:
    if helper := getattr(_this_thread, "helper", None):
        helper.close()
