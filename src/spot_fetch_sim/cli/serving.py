"""The ward server beside the twin, for `sim --serve`."""

import contextlib
import io
from collections.abc import Callable, Iterator
from pathlib import Path


@contextlib.contextmanager
def serving(folder: Path, site: Path, host: str, tell: Callable[[str], None]) -> Iterator[Path]:
    """Gives the robot's login file."""
    import segno  # the twin alone does not need the ward server's packages

    from spot_fetch_ward.trial import TrialServer

    site.mkdir(parents=True, exist_ok=True)
    with contextlib.closing(TrialServer(folder, site, host)) as server:
        server.start()
        segno.make(server.url).terminal(code := io.StringIO(), compact=True)
        tell(code.getvalue())
        tell(f"The ward app is at {server.url}")
        tell(f"Log in as staff, or as admin, with the password {server.password}")
        tell(
            "Its certificate is self-signed, so the browser will warn."
            if host
            else "A phone cannot reach that address; for one that it can, add: --serve ADDRESS"
        )
        yield server.robot_login
