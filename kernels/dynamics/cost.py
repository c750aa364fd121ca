"""The circuit of least T count whose true error on one state is within a budget."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from math import ceil, sqrt
from typing import NamedTuple

from ..costs.far.cheapest import MODELS, cheapest, model_choices
from ..costs.far.given_steps import GivenSteps
from ..costs.far.model import ORACLES, Costs, cost_model, formula_of
from ..cutoff import register_size
from .errors import UNRESOLVED, Distances, Estimate, Evolution
from .logbook import NoAnswer

MAX_STEPS = 10**6
LEAST_DELTA = 1e-9


class Design(NamedTuple):
    phase_oracle: str
    trotter_order: int
    flux_cutoff: int

    @property
    def eta(self) -> int:
        return int(register_size(self.flux_cutoff))

    def with_steps(self, steps: int) -> Evolution:
        formula = formula_of(phase_oracle=self.phase_oracle, trotter_order=self.trotter_order)
        return Evolution(self.flux_cutoff, steps, formula)


class Found(NamedTuple):
    design: Design
    error: Estimate
    costs: Costs
    """Its `error_bound` is the true error with the bounds on the rounding of angles and on synthesis."""


class _Search:
    def __init__(self, distances: Distances, *, delta: float, synthesis: str) -> None:
        self.distances, self.delta, self.synthesis = distances, delta, synthesis

    def _decided(self, first: Evolution) -> Estimate:
        """Its error, known well enough to say whether it is within the budget."""

        def is_clear(found: Estimate) -> bool:
            return found.at_least >= self.delta or found.at_most < self.delta / 2

        found = self.distances.measure(first, Evolution(), until=is_clear)
        if not (found.is_resolved or is_clear(found)):
            raise NoAnswer(f"{UNRESOLVED}; take a larger delta")
        return found

    def _measured(self, design: Design, steps: int) -> Estimate:
        circuit, distances = design.with_steps(steps), self.distances
        return distances.measure(
            circuit, Evolution(), until=lambda found: distances.is_negligible(found, self.delta)
        )

    def cutoffs(self, most: int) -> Iterator[tuple[int, float]]:
        """Those that can meet the budget, with their errors, up to the first whose error does not matter."""
        for cutoff in range(self.distances.book.initial.flux, most + 1):
            if (error := self._decided(Evolution(cutoff))).at_most < self.delta:
                yield cutoff, error.value
                if error.value < self.delta / 100:
                    return

    def _fewest_steps(self, design: Design, most: int, cutoff_error: float) -> int | None:
        """Up to `most`. The error is taken to fall with the steps, and its power law says where to look."""
        # A large error is resolved sooner, so the search begins low.
        steps = min(most, ceil(self.distances.time * self.distances.book.lattice.pace))
        too_few, enough, tries = 0, most + 1, 0
        while True:
            error = self._decided(design.with_steps(steps))
            too_few, enough = (too_few, steps) if error.at_most < self.delta else (steps, enough)
            if enough - too_few == 1:
                return enough if enough <= most else None
            excess = sqrt(max(error.value**2 - cutoff_error**2, 0) / (self.delta**2 - cutoff_error**2))
            guess = ceil(steps * excess ** (1 / design.trotter_order))
            if (tries := tries + 1) > 5:
                guess = (too_few + enough) // 2
            steps = min(max(guess, too_few + 1, steps // 2), enough - 1)

    def below(self, ceiling: float, design: Design, cutoff_error: float, *, is_tight: bool) -> Found | None:
        """The design at its best steps, if it takes fewer T gates than the ceiling, as few do a tight one."""
        lattice, delta = self.distances.book.lattice, self.delta
        choices = model_choices(formulation="lsh", eta=design.eta, **design._asdict())
        model = cost_model(**choices, synthesis=self.synthesis)
        prices = GivenSteps(model, x=lattice.x, L=lattice.L, T=self.distances.time)
        beyond = 1
        while prices.least_t_count(beyond, delta) < ceiling and beyond <= MAX_STEPS:
            beyond *= 2
        most = (
            bisect_left(
                range(beyond), ceiling, beyond // 2 + 1, key=lambda steps: prices.least_t_count(steps, delta)
            )
            - 1
        )
        if most < 1 or (is_tight and self._decided(design.with_steps(most)).at_most >= delta):
            return None
        if not (steps := self._fewest_steps(design, most, cutoff_error)):
            return None
        # More steps leave more of the budget to synthesis.
        best = None
        while steps <= most and prices.least_t_count(steps, delta) < ceiling:
            error = self._measured(design, steps)
            costs = prices.costs(steps, delta - error.at_most)
            if costs.t_count < ceiling:
                whole = min(costs.error_bound + error.at_most, delta)
                best, ceiling = Found(design, error, costs._replace(error_bound=whole)), costs.t_count
            elif best:
                break
            steps += max(1, steps // 50)
        return best


def cheapest_on_state(distances: Distances, *, delta: float, synthesis: str) -> tuple[Found, Costs]:
    """With the costs of `cheapest` for every state of the same flux. Raises NoAnswer."""
    lattice, initial = distances.book.lattice, distances.book.initial
    if delta < LEAST_DELTA:
        raise NoAnswer(f"{UNRESOLVED}; delta must be at least {LEAST_DELTA:g}")
    problem = {"x": lattice.x, "mu": lattice.mu, "L": lattice.L, "T": distances.time, "delta": delta}
    choice, worst = cheapest(formulation="lsh", **problem, initial_flux=initial.flux, synthesis=synthesis)
    if not worst.trotter_steps <= MAX_STEPS:
        raise NoAnswer(
            f"the worst case takes more than {MAX_STEPS:,} Trotter steps, which cannot be followed"
        )
    search, best = _Search(distances, delta=delta, synthesis=synthesis), None
    cutoffs = list(search.cutoffs(int(choice.flux_cutoff)))
    for oracle, order in MODELS:
        # All but whole links fill their registers.
        options = {
            cutoff if oracle == "link" else 2 ** int(register_size(cutoff)) - 1: error
            for cutoff, error in cutoffs
        }
        for cutoff, error in options.items():
            ceiling = float(best.costs.t_count if best else worst.t_count)
            best = search.below(ceiling, Design(oracle, order, cutoff), error, is_tight=bool(best)) or best
    if best is None:  # the proved choice is as cheap as any
        design = Design(ORACLES[int(choice.oracle)], int(choice.trotter_order), int(choice.flux_cutoff))
        best = Found(design, Estimate(0, delta, False, 1), worst._replace(error_bound=delta))
    with suppress(NoAnswer):  # an error that is too small to matter to the cost may be too small to follow
        circuit = best.design.with_steps(int(best.costs.trotter_steps))
        best = best._replace(error=distances.measure(circuit, Evolution()))
    return best, worst
