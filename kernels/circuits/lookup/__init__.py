"""Circuits that look angles up in tables and add them into a phase gradient. `costs` counts their gates."""
