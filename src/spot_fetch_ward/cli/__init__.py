"""The commands that run and set up the ward server."""
