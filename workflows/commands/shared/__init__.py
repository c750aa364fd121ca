"""What several commands have in common: options, and the text that they print."""
