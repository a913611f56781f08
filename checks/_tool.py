"""What the checks share. `run` starts each in an empty folder, with the installed `caustic` on the PATH."""

import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"


def run(*command, exits=(0,), **options):
    """Runs a program, checks its exit code and returns what it printed."""
    command = [str(word) for word in command]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode in exits, f"{' '.join(command)} exited with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout


def caustic(*arguments, exits=(0,)):
    """The JSON that a command prints."""
    return json.loads(run("caustic", *arguments, "--json", exits=exits))


def close(what, found, expected, tolerance):
    """Prints how far apart two numbers are, and fails beyond the tolerance."""
    print(f"{what}: {found:.10g} against {expected:.10g}, off by {abs(found - expected):.1e}")
    assert abs(found - expected) <= tolerance, f"{what} is off by more than {tolerance:g}"
