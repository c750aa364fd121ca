"""Far-term costs of a tile of points at a time, in loops that the compiler vectorises.

One point by itself is a long chain of divisions, a root and a logarithm, and the processor mostly waits.
The passes call the same formulas as `costs_at`, so they give the same values to the last bit.
"""
