"""BibTeX for gaugescan, the paper, and the methods that a result used."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...sweep.errors import InputError
from ..specs.workflow import find_workflow, workflow_names

if TYPE_CHECKING:
    import xarray as xr

Facts = defaultdict[str, set[Any]]
"""The values that each parameter or choice took."""

_LONG_CHAINS = {"dynamics", "state-error", "state-cost"}
_WALSH = {"near-term", "near-term-budget", "truncation"}
_CHOSEN = ("oracle", "trotter_order")


def _methods(facts: Facts) -> Iterator[tuple[str, str, Any]]:
    """Each reference, what it is cited for, and whether it applies."""
    workflows, oracles, orders = facts["workflow"], facts["phase_oracle"], facts["trotter_order"]
    is_chain, has_circuits = workflows & _LONG_CHAINS, facts["synthesis"] or "clifford" in workflows
    tables = has_circuits and oracles & {"lookup", "link"}
    has_bound = workflows - {"spectrum", "truncation", "newton-error", "clifford", "dynamics"}
    yield "gaugescan", "this program, and the bounds and circuits that are its own", True
    yield "Davoudi2023", "the theory's algorithms", True
    yield "Raychowdhury2020", "the loop-string-hadron formulation", "lsh" in facts["formulation"]
    yield "Childs2021", "bounds on the Trotter error", has_bound
    yield "Blanes2002", "the product formula of order 6", 6 in orders or is_chain
    yield "Welch2014", "Walsh series", workflows & _WALSH or (has_circuits and "walsh" in oracles)
    yield "Gidney2018", "adders and Hamming-weight phasing", tables
    yield "Babbush2018", "table lookup", tables
    yield "Berry2019", "table lookup", tables
    yield "Bocharov2015", "rotation synthesis", "rus" in facts["synthesis"]
    yield "Ross2016", "rotation synthesis", "ross-selinger" in facts["synthesis"]
    yield "Kliuchnikov2023", "rotation synthesis", facts["synthesis"] - {"rus"}
    yield "Gidney2021", "checks of Clifford circuits", workflows & {"clifford", *_WALSH}
    yield "Vidal2004", "time evolution of matrix product states", is_chain
    yield "Beverland2022", "physical qubits and run time", facts["estimator"]
    yield "Harrigan2024", "physical qubits and run time", "qualtran" in facts["estimator"]
    yield "Gidney2019", "the magic state factory", "qualtran" in facts["estimator"]


def _of_dataset(dataset: "xr.Dataset", facts: Facts) -> None:
    from ...kernels.costs.far.model import ORACLES

    if (
        workflow := dataset.attrs.get("source_workflow", dataset.attrs.get("workflow"))
    ) not in workflow_names():
        return
    facts["workflow"].add(workflow)
    for name in {"formulation", "phase_oracle", "synthesis", *_CHOSEN} & set(dataset.variables):
        facts[name] |= set(np.asarray(np.unique(dataset[name].data)).tolist())
    facts["phase_oracle"] |= {name for number, name in enumerate(ORACLES) if number in facts["oracle"]}


def _of_workflow(name: str, facts: Facts) -> None:
    """All that it may use."""
    from ...kernels.costs.far.model import ORACLES

    workflow = find_workflow(name, ())
    facts["workflow"].add(workflow.name)
    for entry in workflow.parameters:
        facts[entry.name] |= set(entry.choices)
    if {entry.name for entry in (*workflow.parameters, *workflow.kernel.variables)} & set(_CHOSEN):
        facts["phase_oracle"] |= set(ORACLES)
        facts["trotter_order"].add(6)


def _gather(result: Any, facts: Facts) -> None:
    import xarray as xr

    from ...sweep.store.dataset import open_cube

    if isinstance(result, xr.Dataset):
        _of_dataset(result, facts)
    elif (
        isinstance(result, str)
        and result.lower() in workflow_names()
        and not Path(result, "zarr.json").exists()
    ):
        _of_workflow(result, facts)
    elif isinstance(result, str | PathLike):
        _of_dataset(open_cube(result), facts)
    elif isinstance(result, Mapping):
        for name, value in result.items():
            facts[name] |= {value} if isinstance(value, str | int | float) else set()
    elif isinstance(result, Sequence):
        for part in result:
            _gather(part, facts)
    else:
        raise InputError(f"cite takes a cube, a dataset, estimates or a workflow's name, got {result!r}")


def cite(*results: Any) -> str:
    """BibTeX for gaugescan, the paper and the methods that these results used, each after what it is for.

    A result is a cube, a dataset, or what `estimate` or `hardware` returns. A workflow's name stands for all
    that the workflow may use.

    >>> print(cite())
    % this program...
    @misc{gaugescan,...
    @article{Davoudi2023,...
    """
    facts: Facts = defaultdict(set)
    _gather(results, facts)
    text = Path(__file__).parent.with_name("data").joinpath("references.bib").read_text("utf-8")
    text = text.replace("VERSION", version("gaugescan"))
    entries = {
        found[1]: found[0] for found in re.finditer(r"^@\w+\{(\w+),.*?^\}", text, re.DOTALL | re.MULTILINE)
    }
    return "\n".join(f"% {use}\n{entries[key]}\n" for key, use, applies in _methods(facts) if applies)
