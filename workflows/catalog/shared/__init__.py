"""What several workflows have in common."""
