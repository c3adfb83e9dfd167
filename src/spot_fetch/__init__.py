"""Spot fetches things in a hospital."""

from spot_fetch.compat import import_hook

__version__ = "0.2.0"  # as in package.xml

import_hook.install()
