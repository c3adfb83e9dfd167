"""The package as pip installs it, with no checkout and no catkin workspace."""

import shutil
import subprocess
import sys
import sysconfig

from spot_fetch.resources import package_file


class Installed:
    def __init__(self, folder, **environment):
        source, self.prefix, self._folder = folder / "source", folder / "prefix", folder
        shutil.copytree(
            package_file(""), source, ignore=shutil.ignore_patterns(".*", "__pycache__")
        )
        pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
        pip += ["--no-index", "--ignore-installed", "--prefix", self.prefix, source]
        subprocess.run(pip, check=True, env=environment)
        shutil.rmtree(source)
        self.packages = next(self.prefix.rglob("site-packages"))

    def run(self, *arguments, without=()):
        """`without` are modules that cannot be imported."""
        code = f"import sys; sys.modules.update(dict.fromkeys({without!r}))"
        code += "; from spot_fetch.cli.main import main; sys.exit(main())"
        environment = {
            "PYTHONPATH": f"{self.packages}:{sysconfig.get_path('purelib')}",
            "PATH": "/usr/bin:/bin",
            "XDG_CACHE_HOME": str(self._folder / "a cache"),
        }
        command = [sys.executable, "-c", code, *arguments]
        return subprocess.run(
            command, env=environment, cwd=self._folder, capture_output=True, text=True
        )

    def borrow_compiled_code(self):
        """From the checkout, which saves a minute. numba goes by each source file's time."""
        for index in package_file("src").rglob("__pycache__/*.nbi"):
            stem, folder = index.name.partition(".")[0], index.parent
            target = self.packages / folder.relative_to(package_file("src"))
            if (source := folder.with_name(f"{stem}.py")).exists():
                target.mkdir(exist_ok=True)
                shutil.copystat(source, target.with_name(source.name))
                for file in folder.glob(f"{index.stem}.*"):
                    shutil.copy(file, target)
