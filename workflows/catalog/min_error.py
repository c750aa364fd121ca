"""The least error that so many T gates and qubits can buy."""

from .shared.inverse import inverse_workflow

WORKFLOW = inverse_workflow(name="min-error", unknown="delta")
