"""Building the small C++ programs that time other libraries."""

import shlex
import subprocess
from pathlib import Path

from spot_fetch.errors import InputError


def build_peer(library: str, folder: Path) -> Path:
    """Compile `<library>_peer.cpp` into a folder."""
    program = folder / f"{library}_peer"
    source = Path(__file__).with_name(f"{program.name}.cpp")
    try:
        flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", library], text=True)
        fast = ["-std=c++17", "-O3", "-march=native", "-DNDEBUG"]
        subprocess.run(["g++", source, "-o", program, *shlex.split(flags), *fast], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(
            f"cannot build against {library}; run scripts/setup --with bench"
        ) from error
    return program
