"""The wheels that go into the zips. tools/locks/ fixes each by its version and hash, and names no index."""

from __future__ import annotations

import hashlib
import re
import shutil
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from .environments import ROOT, Target, run

_PLATFORMS = {
    "linux-x64": [f"manylinux_2_{minor}_x86_64" for minor in range(28, 16, -1)] + ["manylinux2014_x86_64"],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_12_0_arm64"],
}
OLDEST_NUMPY = {"3.11": "numpy==1.24.*", "3.13": "numpy==2.2.*"}
"""Blender brings numpy, so the other wheels must suit the oldest that it ships, and it stays out of the zip."""

TARGETS = [Target(platform, python) for platform in _PLATFORMS for python in OLDEST_NUMPY]
LOCKS = ROOT / "tools" / "locks"
_BUILDER = LOCKS / "build.txt"
"""What builds the core's own wheel, and leaves its version in it."""


def pip_options(target: Target) -> list[str]:
    """What makes pip choose the wheels of a target, whatever it runs on."""
    platforms = [f"--platform={name}" for name in _PLATFORMS[target.platform]]
    return ["--quiet", "--only-binary=:all:", f"--python-version={target.python}", *platforms]


def lock_of(target: Target) -> Path:
    return LOCKS / f"{target.label}.txt"


def write_zip(path: Path, files: Mapping[str, bytes]) -> None:
    """A zip whose bytes depend on these names and contents alone: not on the clock, the system or the umask."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, content)  # stored, since compressors differ and nearly all is compressed already


def _downloaded(python: Path, lock: Path, *options: str) -> list[Path]:
    """The wheels of a lock. pip refuses any whose hash differs."""
    folder = ROOT / ".venv" / "wheels" / f"{lock.stem}-{hashlib.sha256(lock.read_bytes()).hexdigest()[:8]}"
    if not (folder / "complete").exists():
        shutil.rmtree(folder, ignore_errors=True)
        run(python, "-m", "pip", "download", *options, "--no-deps", "--require-hashes", "-r", lock, "-d", folder)
        (folder / "complete").touch()
    return sorted(folder.glob("*.whl"), key=lambda wheel: wheel.name)


def dependencies(python: Path, target: Target) -> list[Path]:
    return _downloaded(python, lock_of(target), *pip_options(target))


def core_wheel(python: Path, folder: Path, build: str = "") -> Path:
    """Built from a copy, so that no stale file of an earlier build gets in. A `build` is added to its version."""
    source, builder = folder / "source", _downloaded(python, _BUILDER, "--quiet")[0].parent
    shutil.copytree(ROOT / "core", source / "core", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    if build:
        version = source / "core" / "runtime" / "version.py"
        version.write_bytes(re.sub(rb'(VERSION = "[^"]+)', rb"\1+" + build.encode(), version.read_bytes()))
    run(
        python,
        "-m",
        "pip",
        "wheel",
        "--quiet",
        "--no-deps",
        "--no-index",
        "--find-links",
        builder,
        "-w",
        folder,
        source,
    )
    wheel = next(folder.glob("wangfoam-*.whl"))
    with zipfile.ZipFile(wheel) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    write_zip(wheel, files)
    return wheel


def _write_lock(python: Path, lock: Path, *arguments: object) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run(python, "-m", "pip", "download", "-d", folder, *arguments)
        lines = []
        for wheel in Path(folder).glob("*.whl"):
            (name, version, *_), digest = wheel.name.split("-"), hashlib.sha256(wheel.read_bytes()).hexdigest()
            if name not in ("numpy", "wangfoam"):
                lines.append(f"{name.lower().replace('_', '-')}=={version} --hash=sha256:{digest}\n")
    lock.write_text("# `python3 dev.py lock` writes this file.\n" + "".join(sorted(lines)), newline="\n")


def lock(python: Path) -> None:
    """Choose the newest wheels that pyproject.toml allows."""
    LOCKS.mkdir(exist_ok=True)
    _write_lock(python, _BUILDER, "--quiet", "--only-binary=:all:", "setuptools")
    with tempfile.TemporaryDirectory() as folder:
        core = core_wheel(python, Path(folder))
        for target in TARGETS:
            _write_lock(python, lock_of(target), *pip_options(target), core, OLDEST_NUMPY[target.python])
