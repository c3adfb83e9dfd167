"""Getting to a goal: replanning, recovery behaviours and approach poses."""
