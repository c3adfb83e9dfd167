"""What several benchmarks, and some tests, are run on."""
