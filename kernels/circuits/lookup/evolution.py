"""Second-order Trotter evolution with looked-up angles.

The unitary is the paper's V₂^s. Its electric and mass terms are gathered into layers that merge with those of
the next half-step, which changes nothing but halves their number (docs/derivations.md).
"""

from ...costs.far.lookup.lookup_oracle import hopping_word
from ...costs.far.pricing import Priced
from ...formulation import FORMULATIONS
from ..circuit import Circuit
from ..su2.evolution import Chain
from ..su2.lattice import LAYOUTS
from . import diagonal, gradient, lsh, sb
from .method import Lookup

_HOPPING = {"sb": sb.hopping, "lsh": lsh.hopping}


def _outer_layer(method: Lookup, *, mu: float, L: int, time: float) -> Circuit:
    """Every electric term, and the masses of the odd sites."""
    link = Chain("electric", method, sites=2)
    placement = LAYOUTS[method.formulation].electric
    link.apply(diagonal.electric(method, time), placement.registers(link.fermions, link.bosons, method.eta))
    b = Chain("outer layer", method, sites=L)
    b.place(link.build(), 0, repeat=L - 1, step=1)
    b.place(diagonal.mass(method, -mu * time), 1, repeat=L // 2, step=2)
    return b.build()


def _core(method: Lookup, *, x: float, mu: float, L: int, time: float) -> Circuit:
    """The hopping terms from left to right, the masses of the even sites, and the hopping terms back."""
    forward, backward = _HOPPING[method.formulation](method, x * time / 2)
    b = Chain("core", method, sites=L)
    b.place(forward, 0, repeat=L - 1, step=1)
    b.place(diagonal.mass(method, mu * time), 0, repeat=(L + 1) // 2, step=2)
    b.place(backward, L - 2, repeat=L - 1, step=-1)
    return b.build()


def trotter_steps(method: Lookup, *, x: float, mu: float, L: int, T: float, steps: int) -> Circuit:
    """V₂(T/steps)^steps, given the phase gradient."""
    time = T / steps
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


def lookup_evolution(
    *, formulation: str, eta: int, x: float, mu: float, L: int, T: float, choice: Priced
) -> Circuit:
    """The whole circuit that the cost model chose.

    Its registers are `fermions`, `bosons` and `gradient`, which starts as 0 and ends as the phase gradient.
    """
    bits = int(choice.recipe.bits)
    method = Lookup(
        formulation=formulation,
        eta=eta,
        bits=bits,
        word=hopping_word(FORMULATIONS[formulation].phase_norm, x * T, choice.steps, bits),
        variant=choice.recipe.variant,
        room=choice.recipe.room - bits,
    )
    b = Chain("evolution", method, sites=L)
    b.apply(gradient.prepare(bits), {})
    b.repeat(trotter_steps(method, x=x, mu=mu, L=L, T=T, steps=int(choice.steps)), 1)
    return b.build()
