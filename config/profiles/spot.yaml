# A real Spot with an arm.
version: 1
backend: spot
frames: {odom: vision}
