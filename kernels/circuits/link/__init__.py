"""Circuits that exponentiate each link whole: `sb.py` for Schwinger bosons, and the rest for LSH."""
