"""Options for numba that several modules share."""

from typing import Any

# For helpers that allocate nothing. Counting references to their arrays would double their time.
UNCOUNTED: dict[str, Any] = {"cache": True, "_nrt": False, "no_cfunc_wrapper": True}
