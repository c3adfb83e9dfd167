"""Other libraries and baselines to compare with."""
