"""Language, speech and dialogue."""
