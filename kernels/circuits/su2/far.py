"""Far-term propagators: compute a function into a register, rotate its bits, and uncompute it."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache

from ...exact import exact
from ..arithmetic import add, all_ones, copy, increment, multiply
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..general.shifts import Regime
from ..rotations import rotate_number, rotate_string
from .newton import phase_function
from .propagators import Unshared


@cache
def _sb_flux(eta: int) -> Circuit:
    b = Builder("flux")
    first, second = b.register("first", eta), b.register("second", eta)
    b.call(add(eta), addend=first, total=[*second, b.qubit("carry")])
    return b.build()


@cache
def _lsh_flux(eta: int) -> Circuit:
    b = Builder("flux")
    flux, n_i, n_o = b.register("flux", eta), b.qubit("n_i"), b.qubit("n_o")
    carry, string_end = b.qubit("carry"), b.qubit("junk")
    b.gate("x", n_i)
    b.gate("ccx", n_i, n_o, string_end)
    b.gate("x", n_i)
    b.call(increment(eta + 1, 1), controls=string_end, value=[*flux, carry])
    return b.build()


FLUX: dict[str, tuple[Callable[[int], Circuit], str]] = {
    "sb": (_sb_flux, "second"),
    "lsh": (_lsh_flux, "flux"),
}
"""The circuit that computes N, and the register that then holds all of N but its carry."""


def electric(formulation: str, eta: int, time: float) -> Circuit:
    """The electric propagator, by rotating the bits of N and of N²."""
    make, low_bits = FLUX[formulation]
    flux = make(eta)
    b = Builder("electric")
    inputs = {
        name: b.register(name, len(r)) for name, r in flux.registers.items() if name not in ("carry", "junk")
    }
    with b.within(flux, **inputs) as computed:
        number = [*computed[low_bits], *computed["carry"]]
        with (
            b.within(copy(eta + 1), source=number) as twin,
            b.within(multiply(eta + 1, eta + 1), a=number, b=twin["target"]) as square,
        ):
            rotate_number(b, number, time / 2)
            rotate_number(b, square["product"], time / 4)
    return b.build()


@cache
def cutoff_logic(eta: int) -> Circuit:
    """`allowed` is flipped unless an LSH hop would pass the cutoff: p = Λ, with n' = 1 or n = 0."""
    tests = Builder("cutoff tests")
    p, n, n_prime = tests.register("p", eta), tests.qubit("n"), tests.qubit("n_prime")
    passed = tests.register("passed", 2)
    tests.gate("x", n)
    for control, result in zip((n_prime, n), passed, strict=True):
        tests.call(all_ones(eta + 1), controls=[control, *p], target=result)
        tests.gate("x", result)
    tests.gate("x", n)

    b = Builder("cutoff logic")
    inputs = {"p": b.register("p", eta), "n": b.qubit("n"), "n_prime": b.qubit("n_prime")}
    allowed = b.qubit("allowed")
    with b.within(tests.build(), **inputs) as results:
        b.gate("ccx", *results["passed"], allowed)
    return b.build()


def _kick_back(b: Builder, *, target: int, control: int, value: Qubits, angle: float) -> None:
    """exp(−i·angle·Z_target·control·value), where value = (1 − 2^−m) − Σ 2^(k−m) Z_k on its m qubits."""
    bits = len(value)
    strings = [
        ([], 1 - exact.ldexp(1, -bits)),
        *(([qubit], -(2.0 ** (k - bits))) for k, qubit in enumerate(value)),
    ]
    # The control is (1 − Z)/2: one pass without its Z and one with it.
    for sign in (+1, -1):
        for string, weight in strings:
            rotate_string(b, [*string, target], sign * angle * weight / 2)
        b.gate("cx", control, target)


@dataclass(frozen=True, kw_only=True)
class NewtonKickback(Unshared):
    """The paper's far-term method, with n = `iterations` and m = `bits`."""

    formulation: str
    eta: int
    iterations: int
    bits: int
    regime: Regime = "far"

    def electric(self, time: float) -> Circuit:
        return electric(self.formulation, self.eta, time)

    def hopping(self, angle: float) -> Circuit:
        return {"sb": self._sb_hopping, "lsh": self._lsh_hopping}[self.formulation](angle)

    def _sb_hopping(self, angle: float) -> Circuit:
        b = Builder("phase kickback")
        inputs = {name: b.register(name, self.eta) for name in ("p", "q", "p_prime")}
        select, target = b.qubit("select"), b.qubit("target")
        with self._computed(b, inputs) as value:
            _kick_back(b, target=target, control=select, value=value, angle=angle)
        return b.build()

    def _lsh_hopping(self, angle: float) -> Circuit:
        b = Builder("phase kickback")
        inputs = {
            "p": b.register("p", self.eta),
            "n": b.register("n", 1),
            "n_prime": b.register("n_prime", 1),
        }
        select, target = b.qubit("select"), b.qubit("target")
        with (
            b.within(cutoff_logic(self.eta), **inputs) as cutoff,
            self._computed(b, inputs) as value,
            b.within(all_ones(2), controls=[select, *cutoff["allowed"]]) as both,
            b.within(copy(1), source=inputs["n"], target=target),
        ):
            _kick_back(b, target=target, control=both["target"][0], value=value, angle=angle)
        return b.build()

    def _computed(self, b: Builder, inputs: Mapping[str, Qubits]) -> AbstractContextManager[Qubits]:
        return phase_function(
            b, inputs, formulation=self.formulation, eta=self.eta, iterations=self.iterations, bits=self.bits
        )
