"""Read by catkin and pip. Dependencies and tool settings are in pyproject.toml."""

import os
import re
from pathlib import Path

from setuptools import find_packages, setup

manifest = Path(__file__).with_name("package.xml").read_text()
left_out = ["spot_fetch_*"] if os.environ.get("SPOT_FETCH_ROBOT") else []
setup(
    name="spot_fetch",
    version=re.findall("<version>(.*)</version>", manifest)[0],
    packages=find_packages("src", exclude=left_out),
    package_dir={"": "src"},
    package_data={"": ["*.cpp", "*.cjs", "static/*"]},
)
