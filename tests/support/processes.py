"""Running code in a fresh interpreter."""

import os
import subprocess
import sys


def python(code, **environment):
    ended = subprocess.run(
        [sys.executable, "-B", "-c", code], capture_output=True, text=True, env=os.environ | environment
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.strip()
