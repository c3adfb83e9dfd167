# Spot maps a generated ward and brings the cup.
version: 1
ward_seed: 1
requests:
  - item: cup
