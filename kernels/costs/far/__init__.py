"""T counts for a fault-tolerant machine. `model.py` joins a phase oracle to a synthesis method."""
