"""Spot fetches things in a hospital."""

from pkgutil import extend_path

from spot_fetch.compat import import_hook

__version__ = "0.2.0"  # as in package.xml
__path__ = extend_path(__path__, __name__)  # a catkin workspace generates the messages elsewhere

import_hook.install()
