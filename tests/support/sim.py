"""Whole runs of `spot-fetch sim`."""

import json
import subprocess


def sim(folder, *arguments, conditions="ideal"):
    """The referee's report. Runs in real conditions vary too much for most tests."""
    command = ["spot-fetch", "sim", "--headless", "--json", "--conditions", conditions, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    print(done.stderr)
    assert done.returncode in (0, 1)
    report = json.loads(done.stdout)
    assert done.returncode == (not report["success"])
    return report
