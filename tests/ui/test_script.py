"""The parts of the page's script that need no browser, which `script_test.js` tests."""

import os
import subprocess
from pathlib import Path

from deno import find_deno_bin


def test_the_scripts_own_logic():
    done = subprocess.run(
        [find_deno_bin(), "test", "--no-check", Path(__file__).with_name("script_test.js")],
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1", "NO_COLOR": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
