"""The longest evolution that so many T gates and qubits can buy."""

from dataclasses import replace

from .shared.inverse import inverse_workflow

WORKFLOW = replace(
    inverse_workflow(name="max-time", unknown="T"),
    picture=lambda scanned: (
        {"x": "max_t_count", "by": ["eta", "max_qubits"], "panels": ["formulation", "x"]}
        if "eta" in scanned
        else {}
    ),
)
