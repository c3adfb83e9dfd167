"""Gazebo worlds: read from SDF, surveyed, and made a ward."""
