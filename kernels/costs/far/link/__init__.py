"""The algorithms that exponentiate each link whole. `circuits.link` builds what is counted here."""
