"""The Python package installs from a folder, from a git URL and as a wheel, and passes its tests.

`run` has compiled it once, for `pip install .`. The other builds find that in CAUSTIC_BUILD_CACHE if their sources are
the same, which also shows that a clone and an sdist lack none of them.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INSTALLED = Path(os.environ["CAUSTIC_PACKAGE_PYTHON"])
OFFLINE = ("--no-build-isolation", "--no-index", "--no-deps", "--no-cache-dir")

PROGRAM = """
import caustic
equation = {"hamiltonian": "p^2/2", "initial": "x^2/2", "time": 1}
solution = caustic.solve({"equation": equation, "domain": {"lower": -1, "upper": 1}})
assert abs(solution.value(0.5) - 0.0625) < 1e-4 and solution._repr_png_()
print(caustic.__file__)
"""

C_PROGRAM = r"""
#include <math.h>
#include <stdio.h>
#include "caustic.h"

int main(void) {
    caustic_call call = caustic_start("{\"command\": \"solve\", \"tables\": {"
        "\"equation\": {\"hamiltonian\": \"p^2/2\", \"initial\": \"x^2/2\", \"time\": 1},"
        "\"domain\": {\"lower\": -1, \"upper\": 1}}}", 0, NULL, NULL);
    double x = 0.5, value;
    if (caustic_wait(call, -1) != 1 || caustic_query(call, CAUSTIC_VALUE, NAN, &x, 1, &value) != 0) return 1;
    caustic_release(call);
    printf("%.4f", value);
}
"""


def run(*command: str | Path, fails: bool = False, **variables: str) -> str:
    done = subprocess.run(command, env=os.environ | variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert (done.returncode != 0) == fails, f"{command} exited with {done.returncode}:\n{done.stdout.decode()}"
    return done.stdout.decode()


def environment(name: str, *options: str) -> Path:
    run(sys.executable, "-m", "venv", "--without-pip", *options, name)
    return Path(name, "bin/python").absolute()


def use(python: Path, how: str) -> None:
    """With neither the SDK nor a compiler to be found."""
    where = run(python, "-I", "-c", PROGRAM, PATH="", DOTNET_ROOT="")
    assert Path(where.strip()).is_relative_to(python.parent.parent), where
    print(f"{how}: solves and draws")


def check_folder() -> None:
    use(INSTALLED, "pip install .")
    print(run(INSTALLED, "-m", "pytest", "-q", "-p", "no:cacheprovider", ROOT / "python/tests").splitlines()[-1])


def check_git_url() -> None:
    python = environment("from-git", "--system-site-packages")
    run(python, "-m", "pip", "install", *OFFLINE, f"git+{ROOT.as_uri()}")
    use(python, "pip install git+URL")


def check_wheel() -> Path:
    """It is built from an sdist, and installed beside NumPy alone."""
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", Path.cwd()], cwd=ROOT, check=True)
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, next(Path().glob("caustic-*.tar.gz")))
    wheel = next(Path().glob("caustic-*-py3-none-manylinux_*.whl"))

    python = environment("from-wheel")
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--no-deps", wheel, PATH="")
    packages = next(Path("from-wheel/lib").glob("python*/site-packages")).absolute()
    numpy = importlib.util.find_spec("numpy")
    assert numpy is not None and numpy.origin is not None
    (packages / "numpy").symlink_to(Path(numpy.origin).parent)
    use(python, wheel.name)

    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        metadata = archive.read(next(name for name in names if name.endswith("/METADATA"))).decode()
    assert [line for line in metadata.splitlines() if line.startswith("Requires-Dist")] == [
        "Requires-Dist: numpy>=1.23"
    ]
    assert "caustic/py.typed" in names and "](" not in metadata.replace("](https://", "")
    for owner in "Caustic", "DejaVu", "ScottPlot", "SkiaSharp.NativeAssets", "HarfBuzzSharp", "Microsoft.NETCore.App":
        assert any(name.startswith(f"caustic/native/licenses/{owner}") for name in names), f"No licence of {owner}."
    return packages / "caustic/native"


def check_header(native: Path) -> None:
    Path("user.c").write_text(C_PROGRAM)
    run("gcc", "-Wall", "-Werror", "user.c", f"-I{native}", native / "Caustic.Native.so", f"-Wl,-rpath,{native}")
    assert run("./a.out") == "0.0625"
    print("a C program solves through caustic.h")


def check_missing_tools() -> None:
    Path("only-dotnet").mkdir()
    Path("only-dotnet/dotnet").symlink_to(shutil.which("dotnet") or "")
    for path, missing, present in ("", ".NET 10 SDK", "\0"), (str(Path("only-dotnet").absolute()), "linker", "SDK,"):
        said = run(sys.executable, "-m", "pip", "wheel", *OFFLINE, ROOT, fails=True, PATH=path, CAUSTIC_BUILD_CACHE="")
        assert missing in said and present not in said and "Traceback" not in said, said
    print("a missing SDK or linker is named")


check_missing_tools()
check_folder()
check_git_url()
check_header(check_wheel())
