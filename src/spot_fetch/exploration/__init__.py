"""Frontier exploration and the search for items: next best view, information gain, inspection."""
