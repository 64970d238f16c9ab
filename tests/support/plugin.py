"""A user's run of pytest, with our plugin and none that merely happens to be installed."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path


def run_pytest(folder, source, *flags, status=0):
    """What it prints. It must leave no temporary file."""
    (folder / "test_it.py").write_text(source)
    command = [sys.executable, "-m", "pytest", "--strict-markers", "-p", "wavelane", *flags]
    with tempfile.TemporaryDirectory() as temporary:
        own = {"TMPDIR": temporary, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        done = subprocess.run(
            command, cwd=folder, env=os.environ | own, capture_output=True, text=True, timeout=300
        )
        assert not list(Path(temporary).glob("[!p]*")), "all but pytest's own folder is ours"
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout
