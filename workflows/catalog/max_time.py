"""The longest evolution that so many T gates and qubits can buy."""

from .shared.inverse import inverse_workflow

WORKFLOW = inverse_workflow(name="max-time", unknown="T")
