"""Compiles the kernels as the package is built, so that no command has to wait for them.

They serve this processor. On another they are passed over, and compiled anew.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithKernels(build_py):
    def run(self) -> None:
        super().run()
        command = [sys.executable, "-m", "sid.warming"]
        if not self.editable_mode:  # which finds them where they are compiled, in the checkout
            folder = Path(self.build_lib, "sid", "jit", "precompiled")
            shutil.rmtree(folder, ignore_errors=True)
            command.append(str(folder))
        if subprocess.run(command).returncode:
            self.warn("the kernels could not be compiled now; each will be when it is first used")


setup(cmdclass={"build_py": BuildWithKernels})
