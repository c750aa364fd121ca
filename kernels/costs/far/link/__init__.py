"""The LSH algorithm that exponentiates each link whole. `circuits.link` builds what is counted here."""
