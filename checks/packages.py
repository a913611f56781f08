"""The tool and the library work outside the checkout: from the packages built here, and built from a clone of a git URL."""

import json
import os
import re
import signal
import subprocess
import zipfile
from pathlib import Path

from _tool import ROOT, caustic, close, run

PACKAGES = Path(os.environ["CAUSTIC_PACKAGES"])

PROGRAM = """
using Caustic;

var problem = new Problem { Hamiltonian = "p^2/2", Initial = "x^2/2", Time = 1, Domain = new([-1], [1]) };
Console.Write(FormattableString.Invariant($"{Solver.Solve(problem).ValueAt(0.5).Value}"));
"""


def use_library(name, reference, *restore):
    """Builds and runs a program with its own package folder, so that no earlier copy of the library can stand in."""
    Path(name).mkdir()
    Path(name, "Program.cs").write_text(PROGRAM)
    Path(name, "User.csproj").write_text(f"""<Project Sdk="Microsoft.NET.Sdk">
      <PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings></PropertyGroup>
      {reference}
    </Project>""")
    run("dotnet", "build", name, "-o", f"{name}/out", "-p:RunAnalyzers=false", *restore)
    close(f"the library, from {name}", float(run("dotnet", f"{name}/out/User.dll")), 0.0625, 1e-4)


run("caustic", "new", "first")
expected = caustic("solve", "first.toml")["points"][0]["value"]["estimate"]

library = next(PACKAGES.glob("Caustic.[0-9]*.nupkg"))
with zipfile.ZipFile(library) as package:
    assert {"lib/net10.0/Caustic.xml", "README.md"} <= set(package.namelist())
    assert not any(word in package.read("Caustic.nuspec").decode() for word in ("Spectre", "ScottPlot", "CommandLine", "PublicApi"))
version = library.name.removeprefix("Caustic.").removesuffix(".nupkg")
steps = re.search(r"```xml\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.DOTALL)[1]
assert f'Version="[{version}]"' in steps
use_library("package", steps.replace("CHECKOUT/artifacts/packages", str(PACKAGES)), f"-p:RestorePackagesPath={Path.cwd() / 'cache'}")

notices = (ROOT / "THIRD-PARTY-NOTICES.md").read_text()
for path in PACKAGES.glob("*.nupkg"):
    with zipfile.ZipFile(path) as package:
        names = package.namelist()
        assert "LICENSE" in names and not re.search(r"\]\((?!https://)", package.read("README.md").decode()), path
        bundled = {Path(name).stem for name in names if name.startswith("tools/") and name.endswith(".dll")}
        assert not [name for name in bundled if not name.startswith("Caustic") and name.removeprefix("lib") not in notices], bundled
        if any("SkiaSharp" in name for name in names):
            for owner in "Caustic/THIRD", "DejaVu", "ScottPlot", "SkiaSharp.NativeAssets", "HarfBuzzSharp.NativeAssets":
                assert any(f"/licenses/{owner}" in name for name in names), f"{path.name} has no licence of {owner}"
print("every package has its licences, and a README with no local link")

run("dotnet", "tool", "install", "Caustic.Cli", "--tool-path", "musl", "--source", PACKAGES, env={**os.environ, "DOTNET_RUNTIME_ID": "linux-musl-x64"})
assert list(Path("musl").rglob("caustic.cli.any")) and not list(Path("musl").rglob("caustic.cli.linux-x64"))
print("a musl system gets the portable tool")

with zipfile.ZipFile(next(PACKAGES.glob("Caustic.Cli.any.*.nupkg"))) as package:
    package.extractall("portable")
portable = json.loads(run("dotnet", next(Path("portable").rglob("Caustic.Cli.dll")), "solve", "first.toml", "--json", "--plot", "first.png"))
close("the portable tool", portable["points"][0]["value"]["estimate"], expected, 2e-4)

run("git", "clone", "--quiet", ROOT.as_uri(), "clone")
run("dotnet", "pack", "clone/src/Caustic.Cli", "-o", "packed", "-p:NativeTool=false", "-p:RunAnalyzers=false")
run("dotnet", "tool", "install", "Caustic.Cli", "--tool-path", "tool", "--source", "packed")
use_library("source", '<ItemGroup><ProjectReference Include="../clone/src/Caustic/Caustic.csproj" /></ItemGroup>', "-c", "Release")
Path("clone").rename("gone")
close("the tool, from a clone", json.loads(run("tool/caustic", "solve", "first.toml", "--json"))["points"][0]["value"]["estimate"], expected, 2e-4)

# Progress on standard error shows that the solve is under way, so the signal arrives in the middle of it.
before = set(os.listdir())
for stop, code in (signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL):
    command = "caustic solve first.toml --nodes 1024 --steps 100000 --field long.npy".split()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as solve:
        assert "%" in solve.stderr.readline()
        solve.send_signal(stop)
        assert solve.wait(20) == code and solve.stdout.read() == "" and set(os.listdir()) == before
    print(f"{stop.name} stops a solve and leaves no file")
