"""The Robot protocol and its back ends."""
