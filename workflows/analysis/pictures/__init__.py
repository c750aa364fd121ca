"""Pictures of cubes, and the paper's figures."""
