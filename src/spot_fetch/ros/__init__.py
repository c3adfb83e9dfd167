"""What the nodes are made of: their loop, tf, actions, services and message conversions."""
