"""Compiles src/Caustic.Native, and puts it in the wheel with the drawing libraries and their licences.

CAUSTIC_BUILD_CACHE may name a folder that keeps what was compiled, for any later build of the same sources.
"""

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SDK_VERSION = 10
SDK_PAGE = "https://dotnet.microsoft.com/download"

# What x86-64-v3 adds, as /proc/cpuinfo names it. Vectors of 256 bits need these.
V3_FLAGS = ("avx2", "bmi1", "bmi2", "f16c", "fma", "movbe")

LIBRARIES = re.compile(r"(Caustic\.Native|libSkiaSharp|libHarfBuzzSharp)\.(so|dylib|dll)")


class NativeLibraryHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        self.scratch = tempfile.TemporaryDirectory(prefix="caustic-build-")
        native = native_folder(root, Path(self.scratch.name))

        if version == "editable":
            shutil.copytree(native, root / "python/caustic/native", dirs_exist_ok=True)
        else:
            build_data["force_include"][str(native)] = "caustic/native"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform_tag(native)}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


def native_folder(root: Path, scratch: Path) -> Path:
    cache = os.environ.get("CAUSTIC_BUILD_CACHE")
    kept = Path(cache, digest_of_sources(root)) if cache else None
    if kept is not None and kept.is_dir():
        return kept

    require_tools()
    native = compile_library(root, scratch)
    if kept is not None:
        # It takes its name only once it is whole.
        draft = kept.with_suffix(f".{os.getpid()}")
        shutil.copytree(native, draft)
        draft.rename(kept)
    return native


def digest_of_sources(root: Path) -> str:
    files = [root / "Directory.Build.props", root / "python/hatch_build.py", *(root / "examples").iterdir()]
    files += [path for path in (root / "src").rglob("*") if not {"bin", "obj"} & set(path.relative_to(root).parts)]
    digest = hashlib.sha256(f"{sysconfig.get_platform()} {has_v3()}".encode())
    for path in sorted(path for path in files if path.is_file()):
        digest.update(path.relative_to(root).as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def require_tools() -> None:
    missing = []
    if not has_sdk():
        missing.append(f"the .NET {SDK_VERSION} SDK, with `dotnet` on the PATH: {SDK_PAGE}")
    if sys.platform != "win32" and not (shutil.which("clang") or shutil.which("gcc")):
        remedy = "xcode-select --install" if sys.platform == "darwin" else "apt install gcc libc6-dev"
        missing.append(f"a C linker, gcc or clang, as from `{remedy}`")
    if sys.platform == "linux" and not (shutil.which("objcopy") or shutil.which("llvm-objcopy")):
        missing.append("objcopy, as from `apt install binutils`")
    if missing:
        needs = "".join(f"\n  - {each}" for each in missing)
        raise SystemExit(
            f"Building caustic from its source needs:{needs}\nA wheel that was built elsewhere needs none."
        )


def has_sdk() -> bool:
    if shutil.which("dotnet") is None:
        return False
    listed = subprocess.run(["dotnet", "--list-sdks"], capture_output=True, text=True, check=False).stdout
    return any(int(major) >= SDK_VERSION for major in re.findall(r"^(\d+)\.", listed, re.MULTILINE))


def has_v3() -> bool:
    processor = Path("/proc/cpuinfo")
    return processor.is_file() and set(V3_FLAGS) <= set(processor.read_text().split())


def compile_library(root: Path, scratch: Path) -> Path:
    """Nothing is written among the sources."""
    published, native = scratch / "published", scratch / "native"
    command = ["dotnet", "publish", str(root / "src/Caustic.Native"), "--nologo", "--disable-build-servers"]
    command += ["--artifacts-path", str(scratch / "artifacts"), "--output", str(published)]
    command += ["-p:RunAnalyzers=false", "-p:TreatWarningsAsErrors=false"]
    if has_v3():
        command.append("-p:IlcInstructionSet=x86-64-v3")
    if subprocess.run(command, check=False).returncode != 0:
        raise SystemExit(
            "`dotnet publish` failed, and its messages are above. It needs NuGet's packages, and the C library's "
            "files for linking (libc6-dev on Debian; the C++ build tools on Windows)."
        )

    shutil.copytree(published / "licenses", native / "licenses")
    shutil.copy(root / "src/Caustic.Native/caustic.h", native)
    for path in published.iterdir():
        if LIBRARIES.fullmatch(path.name):
            shutil.copy(path, native)
    if has_v3():
        (native / "cpu-flags.txt").write_text(" ".join(V3_FLAGS) + "\n")
    return native


def platform_tag(native: Path) -> str:
    """With glibc, the libraries need nothing else, so the tag is the latest version that any of them asks for."""
    minors = [int(minor) for path in native.glob("*.so") for minor in re.findall(rb"GLIBC_2\.(\d+)", path.read_bytes())]
    if minors:
        return f"manylinux_2_{max(minors)}_{platform.machine()}"
    if sys.platform == "darwin":
        return f"macosx_{platform.mac_ver()[0].split('.')[0]}_0_{platform.machine()}"
    return re.sub(r"[-.]", "_", sysconfig.get_platform())
