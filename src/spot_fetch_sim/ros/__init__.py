"""The twin's topics, and the servers through which the stack reaches its robot."""
