from .circuits.export import export as export
from .circuits.general.diagonalise import diagonalise as diagonalise
from .circuits.general.examples import (
    banded as banded,
    u1_hopping as u1_hopping,
    u1_plaquette as u1_plaquette,
)
from .circuits.general.term import Shift as Shift, Term as Term, split as split
from .circuits.simulate import matrix as matrix, run_classical as run_classical
from .hamiltonians.summands import hamiltonian as hamiltonian, summands as summands
from .hamiltonians.theories import theory_of as theory_of
from .walsh.curve import truncation_curve as truncation_curve
from .walsh.schemes import kept_terms as kept_terms
from .walsh.search import least_terms as least_terms
from .walsh.transform import fwht as fwht
