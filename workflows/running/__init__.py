"""Joining a scan, which the engine runs, to the cluster where it runs."""
