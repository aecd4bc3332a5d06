"""Copy the manual into the wheel, for the Help menu. All else is in pyproject.toml."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

MANUAL = (
    *("README.md", "LICENSE", "docs/*.*", "examples/*.*", "replay_data/README.md"),
    *("replay_data/simulated-workload.edf", "rtbci/acquisition/loopback.cfg"),
)


class BuildWithManual(build_py):
    def run(self):
        super().run()
        for path in (found for pattern in MANUAL for found in Path().glob(pattern)):
            target = Path(self.build_lib, "rtbci", "manual", path)
            self.mkpath(str(target.parent))
            self.copy_file(str(path), str(target))


setup(cmdclass={"build_py": BuildWithManual})
