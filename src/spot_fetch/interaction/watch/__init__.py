"""The smartwatch panel: what it shows, what its buttons do, and its window."""
