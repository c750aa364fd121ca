"""Time evolution of LSH states on long chains, as matrix product states."""
