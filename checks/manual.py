"""Runs every `sh` block, every C# sample and every use of the Python package in the README and docs/, as a reader would.

A page's blocks run in order, in its own copy of the repository. PAGES=docs/tutorial.md picks pages.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

from _tool import ROOT, run

FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
USING = re.compile(r"^using [\w.]+;\n", re.MULTILINE)
LINK = re.compile(r"\]\((?!\w+:)([^)\s]+)")
HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)

# CI is running these already, and this check is part of one of them.
RUN_BY_CI = {".ci/run", "checks/run", *(ROOT / ".ci/run").read_text().splitlines()}

PROJECT = """<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <Nullable>enable</Nullable>
    <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
    <RestorePackagesPath>../restored</RestorePackagesPath>
    <RestoreAdditionalProjectSources>{packages}</RestoreAdditionalProjectSources>
  </PropertyGroup>
  <ItemGroup>{reference}</ItemGroup>
</Project>
"""


def blocks(text, language):
    return [re.sub(f"(?m)^{indent}", "", body) for indent, name, body in FENCE.findall(text) if name == language]


def copy_of_repository(folder):
    for name in run("git", "-C", ROOT, "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)


def scratch_home():
    """Takes whatever `dotnet tool install --global` installs, and keeps the user's package sources."""
    home = Path("home").resolve()
    home.mkdir()
    (home / ".nuget").symlink_to(Path(os.environ.get("DOTNET_CLI_HOME", Path.home())) / ".nuget")
    return {**os.environ, "DOTNET_CLI_HOME": str(home), "DOTNET_NOLOGO": "1", "DOTNET_ADD_GLOBAL_TOOLS_TO_PATH": "0",
            "DOTNET_GENERATE_ASPNET_CERTIFICATE": "0"}


def as_method(sample, name):
    """A sample's top-level statements, as the method Run of a class."""
    directives = "".join(USING.findall(sample))
    return f"{directives}static class {name}\n{{\npublic static void Run()\n{{\n{USING.sub('', sample)}}}\n}}\n"


def class_name(page, index):
    return f"Sample_{re.sub(r'[^A-Za-z0-9]', '_', page.stem)}_{index + 1}"


def compile_samples(pages):
    """One program holds them all, since a build takes seconds. It runs the one that its argument names."""
    samples = {class_name(page, i): sample for page in pages for i, sample in enumerate(blocks(page.read_text(), "csharp"))}
    project, packages = Path("sample").resolve(), Path(os.environ["CAUSTIC_PACKAGES"])
    project.mkdir()
    if package := next(packages.glob("Caustic.[0-9]*.nupkg"), None):
        reference = f'<PackageReference Include="Caustic" Version="[{package.stem.removeprefix("Caustic.")}]" />'
    else:
        reference = f'<ProjectReference Include="{ROOT}/src/Caustic/Caustic.csproj" />'
    (project / "sample.csproj").write_text(PROJECT.format(packages=packages if package else "", reference=reference))
    (project / "Program.cs").write_text('Type.GetType(args[0])!.GetMethod("Run")!.Invoke(null, null);\n')
    for name, sample in samples.items():
        (project / f"{name}.cs").write_text(as_method(sample, name))
    if samples:
        run("dotnet", "build", project, "-v", "q", "-p:RunAnalyzers=false")
    return project / "bin/Debug/net10.0/sample.dll"


def resolves(page, link):
    """Whether a link's file exists, and has the heading that it names. Anchors are made as on GitHub."""
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    if not (anchor and target.exists()):
        return target.exists()
    headings = HEADING.findall(FENCE.sub("", target.read_text()))
    return any(anchor == re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)


def check(page, environment, compiled):
    text, folder = page.read_text(), Path("pages", page.stem).resolve()
    lines = [line for block in blocks(text, "sh") for line in block.splitlines()]
    script = [line for line in lines if not line or line.split(" #")[0].strip() not in RUN_BY_CI]
    samples = blocks(text, "csharp")
    python = os.environ.get("CAUSTIC_PACKAGE_PYTHON")
    program = "\n".join(blocks(text, "python"))
    program = program if python and "import caustic" in program else ""
    if script or samples or program:
        copy_of_repository(folder)
    if script:
        run("bash", "-euxo", "pipefail", "-c", "\n".join(script), cwd=folder, env=environment, stdin=subprocess.DEVNULL)
    if program:
        run(python, "-c", program, cwd=folder)
    for index in range(len(samples)):
        run("dotnet", compiled, class_name(page, index), cwd=folder)
    broken = [link for link in LINK.findall(FENCE.sub("", text)) if not resolves(page, link)]
    assert not broken, f"These links lead nowhere: {broken}"
    return f"{len(script)} lines of shell, {len(samples)} C# samples, {len(program.splitlines())} lines of Python"


def main():
    pages = [ROOT / name for name in os.environ.get("PAGES", "").split()] or [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
    environment, compiled, failures = scratch_home(), compile_samples(pages), 0
    for page in pages:
        start = time.monotonic()
        try:
            outcome = check(page, environment, compiled)
        except AssertionError as fault:
            outcome, failures = f"FAILED\n{str(fault)[-3000:]}\n", failures + 1
        print(f"{page.relative_to(ROOT)}: {outcome} ({time.monotonic() - start:.0f} s)")
    sys.exit(1 if failures else 0)


main()
