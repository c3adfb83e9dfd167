"""Hand gestures: landmarks, their shape, and the commands that a held shape gives."""
