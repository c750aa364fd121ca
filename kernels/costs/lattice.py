"""The qubits that hold the state of the lattice."""

from typing import Any

# Bosonic registers on each site and on each link. Every site also has two fermionic qubits.
_BOSONS = {"sb": (0, 4), "lsh": (1, 0)}


def site_and_link_qubits(*, formulation: str, eta: Any) -> tuple[Any, Any]:
    """The qubits on one site, and on one link."""
    on_site, on_link = _BOSONS[formulation]
    return 2 + on_site * eta, on_link * eta


def lattice_qubits(*, formulation: str, eta: Any, L: Any) -> Any:
    """The qubits of an open chain of L sites, ancillas aside.

    >>> lattice_qubits(formulation="sb", eta=2, L=10)
    92
    """
    site, link = site_and_link_qubits(formulation=formulation, eta=eta)
    return site * L + link * (L - 1)
