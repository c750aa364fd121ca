"""Bounds on the error of product formulas: the paper's second-order one here, and others in `alternating`."""
