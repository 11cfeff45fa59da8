"""Serves pip; colcon uses CMakeLists.txt. The metadata is in pyproject.toml."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

SHARED = ("CMakeLists.txt", "package.xml", "action/**/*", "msg/*.msg", "srv/*.srv", "config/*")


class BuildWithInterfaceSources(build_py):
    """Packs what a pip install needs to build the ROS interfaces later."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        share = Path(self.build_lib, "jra_planner", "share")
        for pattern in SHARED:
            for source in filter(Path.is_file, Path().glob(pattern)):
                self.mkpath(str(share / source.parent))
                self.copy_file(str(source), str(share / source))


setup(cmdclass={"build_py": BuildWithInterfaceSources})
