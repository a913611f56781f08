"""Ruff and mypy on every Python file in the repository, except those that ruff.toml leaves out."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path.cwd()


def python(*arguments: str) -> str:
    done = subprocess.run([sys.executable, "-m", *arguments], cwd=ROOT, stdout=subprocess.PIPE, text=True)
    assert done.returncode == 0, f"{arguments[0]} failed:\n{done.stdout}"
    return done.stdout


files = [name for name in python("ruff", "check", "--no-cache", "--show-files").splitlines() if name.endswith(".py")]
print(python("ruff", "check", "--no-cache", *files), end="")
print(python("ruff", "format", "--no-cache", "--diff", *files), end="")
print(python("mypy", "--strict", "--follow-imports=silent", f"--cache-dir={CACHE}", *files), end="")
