"""Circuits as OpenQASM 2, OpenQASM 3 and Stim text, written a run of gates at a time."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .arithmetic import measured_unand
from .circuit import Circuit
from .gates import AND, MX, NAMES, NO_WIRE, RZ, UNAND, rows

FORMATS = ("qasm2", "qasm3", "stim")

MAX_EXPORT_GATES = 10**7
"""The default limit on an export: about 350 MB of text."""

MAX_EXPORT_QUBITS = 10**7
"""Stim addresses 2^24 qubits."""

_REMEMBERED_GATES = 2**20

STIM_NAMES = {"x": "X", "z": "Z", "h": "H", "s": "S", "sdg": "S_DAG", "cx": "CX", "cz": "CZ"}
"""The Clifford gates."""

_RESERVED = re.compile(
    r"c{0,2}([xyzhstpu]|u[0-3]|r[xyz]{1,2}|sx|swap|phase)(dg)?|id|rc?c3?x|c[34](sqrt)?x|m\d+|ancilla|pi|tau|euler"
    r"|[qc]reg|gate|opaque|measure|reset|barrier|include|if|else|for|while|in|def|cal|defcal(grammar)?|box|let"
    r"|end|break|continue|return|switch|case|default|input|output|const|readonly|mutable|extern|array|void"
    r"|(qu)?bit|bool|u?int|float|angle|complex|duration(of)?|stretch|delay|gphase|inv|pow|(neg)?ctrl|pragma"
    r"|true|false|im|dt|[num]s|(arc)?(sin|cos|tan)|exp|ln|log|sqrt|mod|real|imag|floor|ceiling|sizeof|popcount"
    r"|rot[lr]|nop|dim|outcome|reg_.*"
)
"""Keywords, standard gates, and the names that this module makes up."""


@dataclass(frozen=True, kw_only=True)
class _Dialect:
    header: str
    qubits: str
    bit: str
    measure: str


_DIALECTS = {
    "qasm2": _Dialect(
        header='OPENQASM 2.0;\ninclude "qelib1.inc";\n',
        qubits="qreg {name}[{size}];\n",
        bit="creg {bit}[1];\n",
        measure="measure {qubit} -> {bit}[0];\n",
    ),
    "qasm3": _Dialect(
        header='OPENQASM 3.0;\ninclude "stdgates.inc";\n',
        qubits="qubit[{size}] {name};\n",
        bit="bit[1] {bit};\n",
        measure="{bit}[0] = measure {qubit};\n",
    ),
}


def check_export(circuit: Circuit, format: str, *, max_gates: int = MAX_EXPORT_GATES) -> None:
    """Refuse an unknown format, or a circuit that is too large, from its tally alone."""
    if format not in FORMATS:
        raise ValueError(f"unknown format {format!r} (choose from {', '.join(FORMATS)})")
    if circuit.tally.total > max_gates:
        raise ValueError(
            f"the circuit has {circuit.tally.total:,} gates, above the export limit of {max_gates:,}"
        )
    if circuit.qubits > MAX_EXPORT_QUBITS:
        raise ValueError(
            f"the circuit has {circuit.qubits:,} qubits, above the limit of {MAX_EXPORT_QUBITS:,}"
        )


def not_clifford(circuit: Circuit) -> str | None:
    """What a Stim export leaves out, as a sentence, or None if it is the whole circuit."""
    left_out = [
        f"{count:,} {name}" for name in NAMES if name not in STIM_NAMES and (count := circuit.tally[name])
    ]
    if not left_out:
        return None
    return (
        f"This circuit is not Clifford. Stim text holds its Clifford gates only, so it is not equivalent: "
        f"{', '.join(left_out)} gates stand as tagged identities."
    )


def export_chunks(
    circuit: Circuit,
    format: str,
    *,
    registers: Mapping[str, int] | None = None,
    comments: Sequence[str] = (),
    max_gates: int = MAX_EXPORT_GATES,
) -> Iterator[str]:
    """The text, in pieces. `registers` divides the circuit's register qubits anew, as names and sizes."""
    check_export(circuit, format, max_gates=max_gates)
    sizes = registers or {name: len(register) for name, register in circuit.registers.items()}
    if sum(sizes.values()) != circuit.width:
        raise ValueError(f"the registers must add up to {circuit.width} qubits, got {sum(sizes.values())}")
    sizes = {_identifier(name): size for name, size in sizes.items()} | {"ancilla": circuit.ancillas}
    sizes = {name: size for name, size in sizes.items() if size}
    lines = [line for comment in comments for line in comment.splitlines()]
    return (
        _stim(circuit, sizes, lines) if format == "stim" else _qasm(circuit, sizes, lines, _DIALECTS[format])
    )


def export(circuit: Circuit, format: str = "qasm2", *, max_gates: int = MAX_EXPORT_GATES) -> str:
    """A circuit as "qasm2", "qasm3" or "stim" text. A register with a reserved name gains the prefix reg_."""
    return "".join(export_chunks(circuit, format, max_gates=max_gates))


def _identifier(name: str) -> str:
    if re.fullmatch(r"[a-z]\w*", name, re.ASCII) and not _RESERVED.fullmatch(name):
        return name
    return "reg_" + re.sub(r"\W", lambda match: f"u{ord(match[0]):04x}", name, flags=re.ASCII)


def _number(value: float) -> str:
    """The shortest text that reads back exactly, with the decimal point that OpenQASM 2 demands."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")


def _rendered(circuit: Circuit, line: Callable[[int, list[int], int, float], str]) -> Iterator[str]:
    """The text of each run. Every Trotter step has the same runs, so the first ones met are remembered."""
    texts: dict[tuple[bytes, ...], str] = {}
    room = _REMEMBERED_GATES
    for run in circuit.runs():
        key = tuple(run[name].tobytes() for name in ("kind", "wires", "angle"))
        if (text := texts.get(key)) is None:
            text = "".join([line(*row) for row in rows(run)])
            if len(run) <= room:
                texts[key], room = text, room - len(run)
        yield text


def _classical_bits(circuit: Circuit) -> list[str]:
    """One for each qubit that an `mx` measures, and one that all the `unand` gates share."""
    measured: set[int] = set()
    for run in circuit.runs() if circuit.tally["mx"] else ():
        measured.update(run["wires"][run["kind"] == MX, 0].tolist())
    return [f"m{qubit}" for qubit in sorted(measured)] + ["outcome"] * bool(circuit.tally["unand"])


def _qasm(
    circuit: Circuit, sizes: Mapping[str, int], comments: Sequence[str], dialect: _Dialect
) -> Iterator[str]:
    yield dialect.header + "".join(f"// {comment}\n" for comment in comments)
    yield "".join(dialect.qubits.format(name=name, size=size) for name, size in sizes.items())
    yield "".join(dialect.bit.format(bit=bit) for bit in _classical_bits(circuit))
    labels = [f"{name}[{place}]" for name, size in sizes.items() for place in range(size)]
    gadget = list(rows(measured_unand().flatten()))

    def statement(kind: int, qubits: list[int], condition: int, angle: float, bit: str = "") -> str:
        """An `unand` has a bit of its own, so that it overwrites no outcome that a later gate waits on."""
        operands = ", ".join([labels[qubit] for qubit in qubits])
        # The whole register is compared: Cirq refuses a bare bit, and Qiskit a bit beside an integer.
        guard = "" if condition == NO_WIRE else f"if ({bit or f'm{condition}'} == 1) "
        if kind == RZ:
            return f"{guard}rz({_number(angle)}) {operands};\n"
        if kind == UNAND:
            wiring = [*qubits, NO_WIRE]
            return "".join(
                statement(k, [wiring[q] for q in qs], wiring[c], a, "outcome") for k, qs, c, a in gadget
            )
        if kind == MX:
            bit = bit or f"m{qubits[0]}"
            measurement = dialect.measure.format(qubit=operands, bit=bit)
            return f"h {operands};\n{measurement}reset {operands};\n"
        return f"{guard}{'ccx' if kind == AND else NAMES[kind]} {operands};\n"

    yield from _rendered(circuit, statement)


def _stim(circuit: Circuit, sizes: Mapping[str, int], comments: Sequence[str]) -> Iterator[str]:
    ends = np.cumsum(list(sizes.values())).tolist()
    layout = [
        f"{name}: qubits {end - size} to {end - 1}"
        for (name, size), end in zip(sizes.items(), ends, strict=True)
    ]
    yield "".join(f"# {line}\n" for line in (not_clifford(circuit), *comments, *layout) if line)
    yield from _rendered(circuit, _stim_line)


def _stim_line(kind: int, qubits: list[int], condition: int, angle: float) -> str:
    name, operands = NAMES[kind], " ".join(map(str, qubits))
    if name in STIM_NAMES and condition == NO_WIRE:
        return f"{STIM_NAMES[name]} {operands}\n"
    tag = (
        name + (f"({angle!r})" if kind == RZ else "") + ("" if condition == NO_WIRE else f" if m{condition}")
    )
    # Naming the qubits in the tag keeps Stim from fusing neighbours into one instruction.
    return f"I[{tag} {operands}] {operands}\n"
