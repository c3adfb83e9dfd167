"""spot_interface's back ends for robots that another package's nodes run."""
