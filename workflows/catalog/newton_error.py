"""The true error of the diagonal function after Newton's method, beside both bounds on it."""

from ...kernels.costs.far.newton.emulation import MAX_EXHAUSTIVE_ETA, true_error
from ...kernels.costs.far.newton.newton_error import MAX_BITS, MAX_ITERATIONS, NEWTON_BOUNDS
from ...sweep.errors import InputError
from ...sweep.kernel import Kernel, Variable
from ..specs.parameters import ETA, FORMULATION, Parameter
from ..specs.workflow import Axes, Workflow


def newton_error(
    *, formulation: str, eta: int, newton_iterations: int, precision_bits: int
) -> dict[str, float]:
    design = {"formulation": formulation, "eta": eta, "iterations": newton_iterations, "bits": precision_bits}
    error, physical_error = true_error(**design)
    bounds = {f"{name}_bound": float(bound(**design)) for name, bound in NEWTON_BOUNDS.items()}
    return {"error": error, "physical_error": physical_error, **bounds}


def check(axes: Axes) -> None:
    for formulation in axes["formulation"]:
        if (eta := axes["eta"].max()) > (most := MAX_EXHAUSTIVE_ETA[formulation]):
            raise InputError(
                f"newton-error tries every input, so eta must be at most {most} for {formulation}, got {eta}"
            )


def seconds_per_point(axes: Axes) -> float:
    eta = axes["eta"].max()
    return 0.002 + 1e-6 * 2.0 ** (3 * eta if "sb" in axes["formulation"] else eta + 2)


WORKFLOW = Workflow(
    parameters=(
        FORMULATION,
        ETA,
        Parameter("newton_iterations", "Newton iterations", int, minimum=1, maximum=MAX_ITERATIONS),
        Parameter("precision_bits", "bits of the Newton iterates", int, minimum=1, maximum=MAX_BITS),
    ),
    kernel=Kernel(
        newton_error,
        variables=(
            Variable("error", "largest error of D on any input"),
            Variable("physical_error", "largest error of D on inputs that obey the Abelian Gauss law"),
            Variable("paper_bound", "the paper's bound"),
            Variable("certified_bound", "certified bound"),
        ),
        seconds_per_point=seconds_per_point,
        name="newton-error",
        version="1",
    ),
    headline=("error", "paper_bound", "certified_bound"),
    check=check,
    limits=[f"For {name}, eta is at most {most}." for name, most in MAX_EXHAUSTIVE_ETA.items()],
    picture=lambda scanned: {
        "x": "precision_bits",
        "y": ["error", "certified_bound", "paper_bound"],
        "by": "newton_iterations",
        "panels": ["formulation", "newton_iterations"],
    },
)
