"""Stages: results that many blocks share, computed once per distinct value of their parameters."""

import hashlib
import io
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..function.answers import NoAnswer
from ..grid.points import Points
from ..kernel import FAILED, INFEASIBLE, Stage
from .files import locked, replace_file

StageResult = dict[str, np.ndarray] | NoAnswer
_NO_ANSWER = (INFEASIBLE, FAILED)


@dataclass(frozen=True)
class Piece:
    """One part of one stage at one value of its parameters: a task."""

    stage: str
    arguments: dict[str, Any]
    part: int = 0
    parts: int = 1

    @property
    def key(self) -> str:
        values = repr((self.stage, sorted(self.arguments.items()), self.parts))
        return f"{hashlib.sha256(values.encode()).hexdigest()[:20]}-{self.part}"


def pieces(stage: Stage, point: Mapping[str, Any]) -> list[Piece]:
    arguments = {name: point[name] for name in stage.parameters if name in point}
    parts = stage.parts(**arguments) if stage.parts else 1
    return [Piece(stage.name, arguments, part, parts) for part in range(parts)]


def all_pieces(stage: Stage, points: Points) -> Iterator[Piece]:
    for point in points.combinations(stage.parameters):
        yield from pieces(stage, point)


def _compute(stage: Stage, piece: Piece) -> StageResult:
    share = {"part": piece.part, "parts": piece.parts} if stage.parts else {}
    try:
        result = {name: np.asarray(part) for name, part in stage.function(**piece.arguments, **share).items()}
        if any(array.dtype.hasobject for array in result.values()):
            raise TypeError(f"the stage {stage.name!r} must return arrays of numbers or text")
    except Exception as error:
        return NoAnswer.of(error)
    return result


class Stages:
    """Hands a kernel its stages, and keeps the latest of each at hand."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[list[Any], StageResult]] = {}

    def piece(self, stage: Stage, piece: Piece) -> StageResult:
        return _compute(stage, piece)

    def __call__(self, stage: Stage, point: Mapping[str, Any]) -> StageResult:
        values = [point.get(name) for name in stage.parameters]
        latest = self._latest.get(stage.name)
        if latest is None or latest[0] != values:
            latest = self._latest[stage.name] = values, self._join(stage, point)
        return latest[1]

    def _join(self, stage: Stage, point: Mapping[str, Any]) -> StageResult:
        parts = []
        for piece in pieces(stage, point):
            if isinstance(part := self.piece(stage, piece), NoAnswer):
                return part
            parts.append(part)
        joined = parts[0]
        if len(parts) > 1:
            joined = {name: np.concatenate([np.atleast_1d(part[name]) for part in parts]) for name in joined}
        for array in joined.values():
            array.flags.writeable = False
        return joined


class StagesInMemory(Stages):
    """For a scan with no cube."""

    def __init__(self) -> None:
        super().__init__()
        self._known: dict[str, StageResult] = {}

    def piece(self, stage: Stage, piece: Piece) -> StageResult:
        if piece.key not in self._known:
            self._known[piece.key] = _compute(stage, piece)
        return self._known[piece.key]


class StagesOnDisk(Stages):
    """One checksummed file per piece. Whoever finds one missing or damaged computes it, under a lock."""

    def __init__(self, folder: Path, access: os.stat_result) -> None:
        super().__init__()
        self.folder, self.access = folder, access

    def _path(self, piece: Piece, status: int | None = None) -> Path:
        return self.folder / (f"{piece.key}.npz" if status is None else f"{piece.key}.status{status}")

    def has(self, piece: Piece) -> bool:
        return any(self._path(piece, status).exists() for status in (None, *_NO_ANSWER))

    def forget_failures(self) -> None:
        for path in self.folder.glob(f"*.status{FAILED}"):
            path.unlink()

    def _load(self, piece: Piece) -> StageResult | None:
        with suppress(FileNotFoundError, EOFError, ValueError, zipfile.BadZipFile):
            content = io.BytesIO(self._path(piece).read_bytes())
            with np.load(content) as stored:
                return dict(stored)
        for status in _NO_ANSWER:
            with suppress(FileNotFoundError):
                return NoAnswer(status, self._path(piece, status).read_bytes().decode(errors="replace"))
        return None

    def piece(self, stage: Stage, piece: Piece, failure: NoAnswer | None = None) -> StageResult:
        if (result := self._load(piece)) is not None:
            return result
        with locked(self.folder / f"{piece.key}.lock"):
            if (result := self._load(piece)) is not None:
                return result
            result = failure or _compute(stage, piece)
            if isinstance(result, NoAnswer):
                replace_file(
                    self._path(piece, result.status), result.cause.encode(errors="replace"), like=self.access
                )
            else:
                np.savez(content := io.BytesIO(), allow_pickle=False, **result)
                replace_file(self._path(piece), content.getvalue(), like=self.access)
        return result
