"""Textured meshes from files: read, thinned and cached."""
