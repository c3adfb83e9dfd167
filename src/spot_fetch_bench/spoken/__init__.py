"""What the speech benchmark says, and the room that it is said in."""
