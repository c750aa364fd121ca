"""The paper's phase oracle, which evaluates the diagonal function by Newton's method."""
