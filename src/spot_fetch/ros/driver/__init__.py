"""The parts of spot_interface, and its back ends for robots that another package's nodes run."""
