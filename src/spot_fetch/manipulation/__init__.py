"""Arm kinematics, grasps, and the pick, place and hand-over skills."""
