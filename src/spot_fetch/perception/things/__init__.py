"""Things that a ward has taught Spot: their looks, and naming what looks like them."""
