"""Read by catkin. Dependencies and tool settings are in pyproject.toml."""

from setuptools import find_packages, setup

setup(name="spot_fetch", version="0.1.0", packages=find_packages("src"), package_dir={"": "src"})
