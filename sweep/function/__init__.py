"""A kernel as the engine sees it: its identity, its way to a worker, and calling it on a box of points."""
