"""The parameters that workflows share: their meaning, their limits and their defaults."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Value = int | float | str


@dataclass(frozen=True)
class Parameter:
    """One input of a workflow. Use `dataclasses.replace` for a workflow's own default or limits."""

    name: str
    long_name: str
    kind: type[int] | type[float] | type[str]
    _: KW_ONLY
    default: Value | None = None
    optional: bool = False
    """With no default, an optional parameter that is left out does not reach the kernel."""
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    detail: str = ""
    """What `gaugescan workflows` adds to the long name."""
    instead_of: str | None = None
    """The parameter that this one may replace. Exactly one of the two reaches the kernel."""


FORMULATION = Parameter(
    "formulation", "formulation", str, choices=("sb", "lsh"), detail="Schwinger boson or loop-string-hadron"
)
ETA = Parameter(
    "eta", "qubits per bosonic register", int, minimum=1, maximum=64, detail="the cutoff is 2^eta − 1"
)
X = Parameter(
    "x", "hopping strength", float, above=0, detail="1/(g·a_s)², for the coupling g and the spacing a_s"
)
SITES = Parameter("L", "staggered sites", int, minimum=2, maximum=10**12)
TIME = (
    Parameter("T", "evolution time", float, above=0, detail="t·a_s·g²/2, for the physical time t"),
    Parameter(
        "t_over_as",
        "evolution time in lattice spacings",
        float,
        above=0,
        instead_of="T",
        detail="t/a_s = 2xT",
    ),
)
MASS = (
    Parameter("m_over_g", "mass over coupling", float, default=1.0, minimum=0),
    Parameter("mu", "dimensionless mass", float, minimum=0, instead_of="m_over_g", detail="2(m/g)√x"),
)
DELTA = Parameter(
    "delta", "spectral-norm error budget", float, above=0, detail="the most by which the circuit may err"
)
ALPHA_TROT = Parameter("alpha_trot", "share of the budget for Trotter error", float, minimum=0, maximum=1)
ALPHA_NEWT = Parameter(
    "alpha_newt", "share of the budget for function evaluation", float, default=0.09, minimum=0, maximum=1
)
TRUNCATION = Parameter(
    "truncation", "Walsh truncation scheme", str, default="none",
    choices=("none", "small-angle", "input", "refit"),
)  # fmt: skip
TROTTER_BOUND = Parameter(
    "trotter_bound", "bound on the Trotter error", str, default="paper", choices=("paper", "computed")
)
PHASE_ORACLE = Parameter(
    "phase_oracle",
    "evaluation of the diagonal function",
    str,
    default="newton",
    choices=("newton", "lookup", "walsh", "link"),
    detail="newton is the paper's, and link nearly always the cheapest",
)
TROTTER_ORDER = Parameter("trotter_order", "order of the product formula", int, default=2, minimum=1)
INITIAL_FLUX = Parameter(
    "initial_flux", "largest flux of the initial state", int, default=0, minimum=0, maximum=10**12
)
TROTTER_STEPS = Parameter("trotter_steps", "Trotter steps", int, minimum=1, maximum=10**12)
BREAKDOWN = Parameter(
    "breakdown",
    "further results",
    str,
    optional=True,
    choices=("parts",),
    detail="stores the T gates of each part",
)
NEWTON_BOUND = Parameter(
    "newton_bound",
    "bound on the Newton error",
    str,
    default="paper",
    choices=("paper", "certified"),
    detail="the paper's does not hold",
)
SYNTHESIS = Parameter(
    "synthesis", "rotation synthesis", str, default="rus", choices=("rus", "ross-selinger", "mixed-fallback")
)


def time_and_mass(
    *, x: Any, T: Any = None, t_over_as: Any = None, m_over_g: Any = None, mu: Any = None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """(T, μ) from whichever time and mass were given: t/a_s = 2xT and μ = 2(m/g)√x."""
    time = T if T is not None else t_over_as / (2 * x)
    return np.asarray(time, float), mass(x=x, m_over_g=m_over_g, mu=mu)


def mass(*, x: Any, m_over_g: Any = None, mu: Any = None) -> NDArray[np.float64]:
    """μ from whichever mass was given."""
    return np.asarray(mu if mu is not None else 2 * m_over_g * np.sqrt(x), float)
