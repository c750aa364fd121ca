"""The circuit that a far-term cost model has priced."""

from ..costs.far.link.link_oracle import LinkOracle, workspace
from ..costs.far.lookup.lookup_oracle import LookupOracle, hopping_word
from ..costs.far.model import Model, formula_of
from ..costs.far.pricing import Priced, Problem
from ..exact import Real, exact
from ..walsh.phase import applied_function
from ..walsh.schemes import kept_terms
from .alternating import alternating_steps
from .circuit import Circuit
from .link.evolution import link_evolution
from .link.method import WholeLinks
from .lookup.evolution import lookup_evolution
from .lookup.method import Lookup
from .rotations import MAX_WALK_QUBITS
from .su2.evolution import Chain, evolution
from .su2.far import NewtonKickback
from .su2.near import GrayWalks
from .su2.sweeps import sweeps_of


def _every_walsh_term(formulation: str, eta: int) -> GrayWalks:
    function = applied_function(formulation, eta)
    if function.qubits > MAX_WALK_QUBITS:
        raise ValueError(
            f"a walk on {function.qubits} qubits is past the limit of {MAX_WALK_QUBITS}; lower eta"
        )
    terms = kept_terms(function, truncation="none", tolerance=0.0)
    return GrayWalks(formulation=formulation, eta=eta, masks=terms.masks, coefficients=terms.coefficients)


def far_term_circuit(
    model: Model,
    problem: Problem,
    choice: Priced,
    *,
    formulation: str,
    eta: int,
    phase_oracle: str,
    trotter_order: int,
    flux_cutoff: int | None,
    x: Real,
    mu: Real,
    T: Real,
) -> Circuit:
    """The whole evolution, on `fermions`, `bosons` and, with lookup, a `gradient`.

    Raises ValueError for one that is too large to build.
    """
    formula = formula_of(phase_oracle=phase_oracle, trotter_order=trotter_order)
    recipe, bits, L = choice.recipe, int(choice.recipe.bits), int(problem.sites)
    physics = {"x": exact.mpf(x), "mu": exact.mpf(mu), "T": exact.mpf(T), "steps": int(choice.steps)}
    if formula and isinstance(model.oracle, LinkOracle):
        cutoff = 2**eta - 1 if flux_cutoff is None else flux_cutoff
        room = workspace(model.oracle.flux, L, bits, recipe.room)
        method = WholeLinks(eta=eta, cutoff=cutoff, variant=recipe.variant, bits=bits, room=room)
        return link_evolution(method, formula, L=L, **physics)
    if isinstance(model.oracle, LookupOracle):
        word, levels = hopping_word(model.oracle, problem, choice.steps, bits), model.oracle.levels
        shape = {"bits": bits, "word": word, "variant": recipe.variant}
        method = Lookup(formulation=formulation, eta=eta, **shape, room=recipe.room - bits, levels=levels)
        return lookup_evolution(method, formula, L=L, **physics)
    if phase_oracle == "walsh":
        propagators = _every_walsh_term(formulation, eta)
    else:
        propagators = NewtonKickback(
            formulation=formulation, eta=eta, iterations=int(recipe.iterations), bits=bits
        )
    if formula is None:
        return evolution(propagators, L=L, **physics)
    b = Chain("evolution", propagators, L)
    b.repeat(alternating_steps(sweeps_of(propagators, L), formula, **physics), 1)
    return b.build()
