"""Cluster files. docs/clusters.md describes each key."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from .errors import ConfigError, UnknownName
from .units import Size, read_duration, read_size


def _seconds(text: Any, info: ValidationInfo) -> int:
    return read_duration(text, info.data.get("kind", ""))


def _size(text: Any, info: ValidationInfo) -> Size:
    return read_size(text, info.data.get("kind", ""))


def _word(text: str) -> str:
    if not re.fullmatch(r"[\w.,:@+/-]+", text):
        raise ValueError("it must be one word")
    return text


def _line(text: str) -> str:
    if not text.isprintable():
        raise ValueError("it must be one line")
    return text


def _whole(value: Any) -> Any:
    """8.0 and "8" are 8."""
    if isinstance(value, str) and value.strip().isdecimal():
        return int(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(value: Any) -> Any:
    """Accounts and queues may be named by numbers."""
    return str(value).strip() if isinstance(value, str) or type(value) is int else value


def _lines(value: Any) -> Any:
    return value.strip().splitlines() if isinstance(value, str) else value


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return (info.context or Path()) / path.expanduser()


Count = Annotated[int, Field(ge=1, strict=True), BeforeValidator(_whole)]
Duration = Annotated[int, BeforeValidator(_seconds), Field(gt=0)]
Memory = Annotated[Size, PlainValidator(_size)]
Word = Annotated[str, BeforeValidator(_text), AfterValidator(_word)]
Line = Annotated[str, AfterValidator(_line)]
Lines = Annotated[tuple[Line, ...], BeforeValidator(_lines)]
File = Annotated[Path, AfterValidator(_beside_the_file)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Local(_Table):
    kind: Literal["local"]
    workers: Annotated[Count, Field(le=1024)] | None = None
    memory: Memory | None = None


class Existing(_Table):
    kind: Literal["scheduler"]
    address: str | None = None
    scheduler_file: File | None = None
    tls: bool = True
    tls_ca: File | None = None
    tls_cert: File | None = None
    tls_key: File | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.address is None) == (self.scheduler_file is None):
            raise ValueError("give either address or scheduler_file")
        if len({file is None for file in (self.tls_ca, self.tls_cert, self.tls_key)}) > 1:
            raise ValueError("give all of tls_ca, tls_cert and tls_key, or none")
        return self


class Mpi(_Table):
    kind: Literal["mpi"]
    interface: Word | None = None
    tls: bool = True


class Queued(_Table):
    kind: Any  # first, because it decides how sizes and times are read
    memory: Memory | None = None
    walltime: Duration
    queue: Word | None = None
    account: Word | None = None
    python: Line = sys.executable
    directives: Lines = ()
    omit: Lines = ()
    prologue: Lines = ()


class Batch(Queued):
    kind: Literal["slurm", "pbs", "torque", "lsf", "sge"]
    jobs: Count
    cores: Count = 1
    retire_before: Duration | None = None
    interface: Word | None = None
    scheduler_interface: Word | None = None
    tls: bool = True

    @property
    def login_interface(self) -> str | None:
        """On which the scheduler listens."""
        return self.scheduler_interface or self.interface

    def lifetime(self, walltime: int) -> float:
        """Seconds after which a job's workers take no more blocks. A directive may have set the walltime."""
        if self.retire_before and self.retire_before < walltime:
            return walltime - self.retire_before
        return walltime - min(300, walltime / 4)

    @model_validator(mode="after")
    def _has_time_to_work(self) -> Self:
        if (self.retire_before or 0) >= self.walltime:
            raise ValueError("retire_before must be shorter than walltime")
        return self


class JobArray(Queued):
    kind: Literal["slurm-array"]
    tasks: Count
    wait: bool = True


Config = Local | Existing | Mpi | Batch | JobArray
_KINDS: dict[str, type[Config]] = {
    "local": Local,
    "scheduler": Existing,
    **dict.fromkeys(("slurm", "pbs", "torque", "lsf", "sge"), Batch),
    "slurm-array": JobArray,
    "mpi": Mpi,
}


def _with_plain_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """Keys may be in any case, with hyphens for underscores, and stand below a line [cluster]."""
    plain: dict[str, Any] = {}
    for key, value in table.items():
        name = re.sub(r"[-\s]", "_", str(key).strip().lower())
        entries = (
            _with_plain_keys(value) if name == "cluster" and isinstance(value, Mapping) else {name: value}
        )
        if twice := plain.keys() & entries.keys():
            raise ConfigError(f"the cluster key {min(twice)} is given twice; keep one")
        plain |= entries
    return plain


def parse_config(table: Mapping[str, Any], *, folder: Path, workers: int | None = None) -> Config:
    """The cluster that a table describes. Its paths are relative to `folder`."""
    table = _with_plain_keys(table)
    if "kind" not in table:
        raise ConfigError(f'the cluster file needs a line kind = "KIND", one of {", ".join(_KINDS)}')
    if (kind := re.sub(r"[_\s]", "-", str(table["kind"]).strip().lower())) not in _KINDS:
        raise UnknownName("kind of cluster", table["kind"], _KINDS)
    if workers is not None and kind != "local":
        raise ConfigError(f"--workers is for a local run; a {kind} cluster takes its size from its file")
    model = _KINDS[kind]
    for key in table:
        if key not in model.model_fields:
            raise UnknownName(f"{kind} cluster key", key, model.model_fields)
    try:
        given = {**table, "kind": kind, **({} if workers is None else {"workers": workers})}
        return model.model_validate(given, context=folder)
    except ValidationError as error:
        first = error.errors()[0]
        why = first["msg"].removeprefix("Value error, ")
        if first["type"] == "missing":
            raise ConfigError(f"a {kind} cluster needs the key {first['loc'][0]}") from None
        if first["type"] == "tuple_type":
            why = 'write it as a list, as in ["one line", "another"]'
        where = f"{first['loc'][0]} = {first['input']!r}" if first["loc"] else f"the {kind} cluster"
        raise ConfigError(f"{where} is not valid: {why[0].lower()}{why[1:]}") from None
