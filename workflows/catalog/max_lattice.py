"""The largest lattice that so many T gates and qubits can buy."""

from .shared.inverse import inverse_workflow

WORKFLOW = inverse_workflow(name="max-lattice", unknown="L")
