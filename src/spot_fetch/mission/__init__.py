"""The SMACH states, written against small interfaces."""
