"""The circuit behind one point of `near-term`, `far-term` or `cheapest`, as `gaugescan circuit` gives it."""

import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ..kernels.circuits.circuit import Circuit
from ..kernels.circuits.export import FORMATS, MAX_EXPORT_GATES, check_export, export_chunks, not_clifford
from ..kernels.circuits.rotations import MAX_WALK_QUBITS
from ..kernels.circuits.su2.evolution import evolution, from_vacuum
from ..kernels.circuits.su2.lattice import LAYOUTS
from ..kernels.circuits.su2.near import GrayWalks
from ..kernels.costs.near.budget import hopping_tolerance
from ..kernels.walsh.phase import applied_function
from ..kernels.walsh.schemes import kept_terms
from ..sweep.errors import InputError, unknown
from .estimates import estimate
from .far_circuits import far_circuit
from .notes import Caveat, say
from .specs.parameters import time_and_mass
from .specs.values import renamed
from .specs.workflow import find_workflow

REGIMES = {"near": "near-term", "far": "far-term", "cheapest": "cheapest"}
INITIAL_STATES = ("vacuum",)
PARTS = ("evolution", "step", "subterm", "diagonaliser", "electric", "mass")
_WHOLE_LATTICE, _WITH_WALK = PARTS[:2], PARTS[:3]
_CHOICE = ("phase_oracle", "trotter_order", "flux_cutoff", "register_qubits")
_SMALLER = "take a smaller problem or one --part of it, raise --max-gates, or use --format counts"


def _choice(kind: str, given: str, choices: Iterable[str]) -> str:
    if (word := str(given).strip().lower()) not in choices:
        raise unknown(kind, given, choices)
    return word


class _Request:
    """A checked request. Its point comes from the workflow itself, so that the two cannot disagree."""

    def __init__(self, parameters: Mapping[str, Any], *, regime: str, initial: str | None, part: str) -> None:
        self.regime, self.part = _choice("regime", regime, REGIMES), _choice("part", part, PARTS)
        self.vacuum = initial is not None and bool(_choice("initial state", initial, INITIAL_STATES))
        if self.vacuum and self.part != "evolution":
            raise InputError(f"an initial state goes with the whole evolution, not with the part {part!r}")
        names = {key: [p.name for p in find_workflow(name).parameters] for key, name in REGIMES.items()}
        parameters = renamed(parameters, (name for group in names.values() for name in group))
        for other in names:
            if foreign := [
                name for name in parameters if name in names[other] and name not in names[self.regime]
            ]:
                raise InputError(f"{foreign[0]} is a parameter of {REGIMES[other]}; add --regime {other}")
        for name, value in parameters.items():
            if isinstance(value, Mapping) or np.size(value) != 1:
                raise InputError(f"a circuit takes one value of {name}")
        # Caveats wait until the request has passed every limit, so that a refusal is the only message.
        with warnings.catch_warnings(record=True, action="always", category=Caveat) as caught:
            self.point = estimate(REGIMES[self.regime], **parameters)
        self.caveats = [str(warning.message) for warning in caught if warning.category is Caveat]
        self.parameters = {name: self.point[name] for name in names[self.regime] if name in self.point}
        self.eta = self.point.get("eta") or self.point["register_qubits"]
        self.choice = {name: self.point[name] for name in _CHOICE if self.regime == "cheapest"}

    def build(self) -> Circuit:
        point = self.point
        if self.regime == "near":
            given = {name: point.get(name) for name in ("x", "T", "t_over_as", "m_over_g", "mu")}
            T, mu = map(float, time_and_mass(**given))
            whole = evolution(
                self._walks(T), x=point["x"], mu=mu, L=point["L"], T=T, steps=int(point["trotter_steps"])
            )
        else:
            whole = far_circuit(REGIMES[self.regime], self.parameters)
        if self.part == "evolution":
            return from_vacuum(whole) if self.vacuum else whole
        if (found := whole.find(self.part)) is None:
            raise InputError(f"this circuit has no separate part {self.part!r}")
        return found

    def _walks(self, T: float) -> GrayWalks:
        point = self.point
        formulation, eta = point["formulation"], point["eta"]
        if self.part not in _WITH_WALK:
            return GrayWalks(formulation=formulation, eta=eta)
        function = applied_function(formulation, eta)
        if function.qubits > MAX_WALK_QUBITS:
            raise InputError(
                f"the circuit has {point['cnot_count']:,.0f} CNOT gates, in walks on {function.qubits} "
                f"qubits, and the limit is {MAX_WALK_QUBITS}; lower eta, or count with `estimate near-term`"
            )
        budget = {name: point[name] for name in ("formulation", "x", "L", "delta", "alpha_trot")}
        terms = kept_terms(
            function, truncation=point["truncation"], tolerance=hopping_tolerance(**budget, T=T)
        )
        return GrayWalks(formulation=formulation, eta=eta, masks=terms.masks, coefficients=terms.coefficients)

    def registers(self, built: Circuit) -> dict[str, int] | None:
        """For a whole lattice, its registers with one name for each bosonic mode."""
        if self.part not in _WHOLE_LATTICE or "bosons" not in built.registers:
            return None
        layout, eta = LAYOUTS[self.point["formulation"]], self.eta
        modes = {
            f"{name}_{cell}": eta for cell in range(layout.cells(self.point["L"])) for name in layout.cell
        }
        sizes = {name: len(register) for name, register in built.registers.items() if name != "bosons"}
        return {"fermions": sizes.pop("fermions"), **modes, **sizes}

    def counts(self, built: Circuit) -> dict[str, Any]:
        tally = built.tally
        return {
            "regime": self.regime,
            "part": self.part,
            **self.parameters,
            **self.choice,
            "trotter_steps": int(self.point["trotter_steps"]),
            "qubits": built.qubits,
            "ancillas": built.ancillas,
            "gate_count": tally.total,
            "cnot_count": tally.cnot,
            "rz_count": tally.rz,
            "arithmetic_t_count": tally.t,
            "gates": dict(sorted(tally.counts.items())),
        }

    def _rounding_caveat(self, built: Circuit) -> str | None:
        """A warning, if the printed angles can take the circuit past what its bound has to spare."""
        point = self.point
        if self.regime == "near":
            # Nothing is set aside for this, so it is mentioned if it would show in the bound's sixth digit.
            spare = 1e-6 * point["error_bound"]
        else:
            # An export holds the rotations themselves, so it has not spent the share of their synthesis.
            spare = point["delta"] * point.get("alpha_synth", 1 - point["alpha_trot"] - point["alpha_newt"])
        # Far-term angles are rounded once. Those of a walk come from a transform in double precision.
        roundings = built.turning
        if self.regime == "near" or point["phase_oracle"] == "walsh":
            qubits = applied_function(point["formulation"], self.eta).qubits
            in_walks = built.turning - built.without("walk").turning
            roundings = 8 * built.turning + 2 * qubits * 2 ** (qubits / 2) * in_walks
        if (error := roundings * 2.0**-53) <= spare:
            return None
        return f"The angles are printed in double precision, which may add {error:.2g} to error_bound."

    def chunks(self, format: str, max_gates: int) -> Iterator[str]:
        """The text in pieces. Every refusal comes before the first of them."""
        if format == "counts":
            return iter([json.dumps(self.counts(self.build())) + "\n"])
        if self.part == "evolution" and (cnots := self.point.get("cnot_count", 0)) > 2 * max_gates:
            raise InputError(
                f"the circuit has {cnots:,.0f} CNOTs, above the export limit of {max_gates:,} gates; "
                f"{_SMALLER}"
            )
        built = self.build()
        try:
            check_export(built, format, max_gates=max_gates)
        except ValueError as error:
            raise InputError(f"{error}; {_SMALLER}") from None
        if format == "stim" and (caveat := not_clifford(built)):
            self.caveats.append(caveat)
        comments = [
            f"gaugescan {REGIMES[self.regime]} {self.part}{' from the vacuum' * self.vacuum}",
            " ".join(f"{name}={value}" for name, value in (self.parameters | self.choice).items()),
            f"trotter_steps={self.point['trotter_steps']} error_bound={self.point['error_bound']}",
            "Qubit 0 of a register is its lowest bit. Ancillas begin and end as 0.",
        ]
        if caveat := self._rounding_caveat(built):
            self.caveats.append(caveat)
            comments.append(caveat)
        return export_chunks(
            built, format, registers=self.registers(built), comments=comments, max_gates=max_gates
        )


def build_circuit(
    *, regime: str = "near", initial: str | None = None, part: str = "evolution", **parameters: Any
) -> Circuit:
    """The nested circuit that the regime's workflow counts at these parameters, to tally or simulate."""
    request = _Request(parameters, regime=regime, initial=initial, part=part)
    built = request.build()
    say(request.caveats)
    return built


def circuit(
    *,
    regime: str = "near",
    initial: str | None = None,
    part: str = "evolution",
    format: str = "qasm2",
    out: str | PathLike[str] | TextIO | None = None,
    max_gates: int = MAX_EXPORT_GATES,
    **parameters: Any,
) -> str | None:
    """That circuit as "qasm2", "qasm3" or "stim" text, or its "counts" as JSON.

    The text is returned, unless it is written to `out`, a path or an open file.
    """
    format = _choice("format", format, (*FORMATS, "counts"))
    request = _Request(parameters, regime=regime, initial=initial, part=part)
    chunks = request.chunks(format, max_gates)
    say(request.caveats)
    if out is None:
        return "".join(chunks)
    if isinstance(out, str | PathLike):
        _write(Path(out), chunks)
    else:
        out.writelines(chunks)
    return None


def _write(path: Path, chunks: Iterable[str]) -> None:
    try:
        file = path.open("w", encoding="utf-8")
        try:
            with file:
                file.writelines(chunks)
        except BaseException:
            # The start of a circuit is a valid circuit, and a wrong one.
            if path.is_file() and not path.is_symlink():
                path.unlink()
            raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
