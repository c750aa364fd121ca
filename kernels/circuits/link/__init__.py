"""LSH circuits that exponentiate each link whole. `costs.far.link` counts their gates."""
