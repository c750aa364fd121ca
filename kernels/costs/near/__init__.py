"""CNOT counts for a machine with no error correction, and the split of its error budget."""
