"""The points of a scan: its axes, the blocks that they are cut into, and what computing them needs."""
