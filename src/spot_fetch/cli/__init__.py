"""The spot-fetch command."""
