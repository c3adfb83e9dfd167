"""The referee, and a run's report, picture and video."""
