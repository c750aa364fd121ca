"""The cube on disk: its files, chunks, receipts and stages, its status, and its growth."""
