"""Ruff and mypy on every Python file in the repository, except those that ruff.toml leaves out."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path.cwd()


def passes(*arguments: str) -> bool:
    return subprocess.run([sys.executable, "-m", *arguments], cwd=ROOT).returncode == 0


listing = subprocess.check_output([sys.executable, "-m", "ruff", "check", "--no-cache", "--show-files"], cwd=ROOT)
files = [name for name in listing.decode().splitlines() if name.endswith(".py")]
outcomes = [
    passes("ruff", "check", "--no-cache", *files),
    passes("ruff", "format", "--no-cache", "--diff", *files),
    passes("mypy", "--strict", "--follow-imports=silent", f"--cache-dir={CACHE}", *files),
]
sys.exit(0 if all(outcomes) else 1)
