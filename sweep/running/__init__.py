"""A run: from a request to a plan, to tasks on workers, to an outcome. Begin at `run.py`."""
