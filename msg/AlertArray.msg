Header header
Alert[] alerts  # the open ones, the oldest first
