"""Tests the wheel in `dist/` as a lab machine would run it. Arguments go to pytest.

The environment is new. It has no compiler on its path, and the oldest dependencies that we allow.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def oldest_dependencies() -> list[str]:
    """As constraints for pip, which name no extras."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [each for extra in project["optional-dependencies"].values() for each in extra]
    return [re.sub(r"\[.*]", "", each).replace(">=", "==") for each in project["dependencies"] + extras]


def main(arguments: list[str]) -> int:
    is_windows = os.name == "nt"
    wheels = [wheel for wheel in ROOT.glob("dist/*.whl") if ("-win_" in wheel.name) == is_windows]
    if len(wheels) != 1:
        sys.exit(f"dist/ holds {len(wheels)} wheels for this system. Run `make wheel`, which leaves one.")
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        scripts = Path(folder, "Scripts" if is_windows else "bin")
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        environment["PATH"] = str(scripts)

        def python(*words: str | Path) -> subprocess.CompletedProcess[bytes]:
            return subprocess.run([scripts / "python", *words], env=environment, cwd=ROOT, check=False)

        install = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--only-binary", ":all:")
        python(*install, "pip>=25.1").check_returncode()
        oldest = Path(folder, "oldest.txt")
        oldest.write_text("\n".join(oldest_dependencies()))
        python(*install, wheels[0], "--group", "test", "--constraint", oldest).check_returncode()
        return python("-m", "pytest", "--quiet", "--numprocesses", "auto", *arguments).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
