"""Trotter evolution with looked-up angles.

At second order the unitary is the paper's V₂^s. Its electric and mass terms are gathered into layers that
merge with those of the next half-step, which changes nothing but halves their number (docs/derivations.md).
"""

from collections.abc import Sequence
from functools import partial

from ...exact import Real, exact
from ...trotter.alternating.formulas import Formula
from ..alternating import alternating_steps
from ..arithmetic import complement
from ..circuit import Circuit
from ..link.sb import hop_phases, whole_link
from ..su2.evolution import Chain
from ..su2.lattice import LAYOUTS
from ..su2.sweeps import LinkByLink, swept
from . import diagonal, gradient, lsh, sb
from .method import Lookup

_HOPPING = {"sb": sb.hopping, "lsh": lsh.hopping}


def _outer_layer(method: Lookup, *, mu: Real, L: int, time: Real) -> Circuit:
    """Every electric term, and the masses of the odd sites."""
    link = Chain("electric", method, sites=2)
    placement = LAYOUTS[method.formulation].electric
    link.apply(diagonal.electric(method, time), placement.registers(link.fermions, link.bosons, method.eta))
    b = Chain("outer layer", method, sites=L)
    b.place(link.build(), 0, repeat=L - 1, step=1)
    b.place(diagonal.mass(method, -mu * time), 1, repeat=L // 2, step=2)
    return b.build()


def _core(method: Lookup, *, x: Real, mu: Real, L: int, time: Real) -> Circuit:
    """The hopping terms from left to right, the masses of the even sites, and the hopping terms back."""
    forward, backward = _HOPPING[method.formulation](method, x * time / 2)
    b = Chain("core", method, sites=L)
    b.place(forward, 0, repeat=L - 1, step=1)
    b.place(diagonal.mass(method, mu * time), 0, repeat=(L + 1) // 2, step=2)
    b.place(backward, L - 2, repeat=L - 1, step=-1)
    return b.build()


def trotter_steps(method: Lookup, *, x: Real, mu: Real, L: int, T: Real, steps: int) -> Circuit:
    """V₂(T/steps)^steps, given the phase gradient."""
    time = exact.mpf(T) / steps
    core = _core(method, x=x, mu=mu, L=L, time=time)
    edge = _outer_layer(method, mu=mu, L=L, time=time / 2)
    step = Chain("step", method, sites=L)
    step.repeat(_outer_layer(method, mu=mu, L=L, time=time), 1)
    step.repeat(core, 1)
    b = Chain("steps", method, sites=L)
    for circuit, times in ((edge, 1), (core, 1), (step.build(), steps - 1), (edge, 1)):
        if times:
            b.repeat(circuit, times)
    return b.build()


def _passes(method: Lookup, angle: Real) -> tuple[Circuit, Circuit]:
    """A table holds no negative angle. Additions into the complement of the gradient subtract."""

    def signed(link: Circuit) -> Circuit:
        b = Chain("signed hopping", method, sites=2)
        with b.within(complement(method.bits), value=link.registers["gradient"]):
            b.repeat(link, 1)
        return b.build()

    forward, backward = _HOPPING[method.formulation](method, abs(angle))
    return (signed(forward), signed(backward)) if angle < 0 else (forward, backward)


def lookup_steps(method: Lookup, formula: Formula | None, *, L: int, **evolution: Real) -> Circuit:
    """The steps of an alternating formula, or else of the paper's, given the phase gradient."""
    if formula is None:
        return trotter_steps(method, L=L, **evolution)

    def whole(angles: Sequence[Real]) -> list[Circuit]:
        return [whole_link(method, hop_phases(method, sum(angles)))]

    hopping = swept(partial(_passes, method)) if formula.sweeps else whole
    parts = {"electric": partial(diagonal.electric, method), "mass": partial(diagonal.mass, method)}
    return alternating_steps(
        LinkByLink(method=method, sites=L, hopping=hopping, **parts), formula, **evolution
    )


def lookup_evolution(method: Lookup, formula: Formula | None, *, L: int, **evolution: Real) -> Circuit:
    """On `fermions`, `bosons` and `gradient`, which starts as 0 and ends as the phase gradient."""
    b = Chain("evolution", method, sites=L)
    b.apply(gradient.prepare(method.bits), {})
    b.repeat(lookup_steps(method, formula, L=L, **evolution), 1)
    return b.build()
