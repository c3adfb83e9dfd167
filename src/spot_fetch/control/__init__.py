"""Path following and the safety limits."""
