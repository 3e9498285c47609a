"""The extension zips: the add-on, its manifest, and wheels, the core's own among them."""

from __future__ import annotations

import hashlib
import json
import sys
import tempfile
from pathlib import Path

from .environments import ROOT, Target, this_platform
from .wheels import TARGETS, core_wheel, dependencies, write_zip


def this_target(python: str) -> Target:
    if Target(this_platform(), python) not in TARGETS:
        sys.exit(f"dev.py: there is no zip for {this_platform()}; build the others with --all")
    return Target(this_platform(), python)


def blender_versions(target: Target) -> dict[str, str]:
    """Blender has Python 3.13 from 5.1 on, but Linux distributions build 4.x with it too."""
    if target.python == "3.11":
        return {"blender_version_min": "4.2.0", "blender_version_max": "5.1.0"}
    return {"blender_version_min": "4.2.0" if target.platform == "linux-x64" else "5.1.0"}


def build_name() -> str:
    """A digest of the sources. Blender keeps a wheel whose version it has, so each build needs a version of its own."""
    digest = hashlib.sha256()
    files = (path for name in ("core", "blender_addon") for path in (ROOT / name).rglob("*"))
    for name in sorted(path.relative_to(ROOT).as_posix() for path in files if path.suffix in (".py", ".toml", ".png")):
        digest.update(name.encode() + (ROOT / name).read_bytes())
    return f"b{digest.hexdigest()[:7]}"


def build(python: Path, target: Target, folder: Path = ROOT / "dist") -> Path:
    """Two builds of the same sources give the same bytes."""
    with tempfile.TemporaryDirectory() as scratch:
        core = core_wheel(python, Path(scratch), build_name())
        wheels = {f"wheels/{wheel.name}": wheel.read_bytes() for wheel in (core, *dependencies(python, target))}
    version, addon = core.name.split("-")[1], ROOT / "blender_addon"
    added = {"version": version, **blender_versions(target), "platforms": [target.platform]}
    added["wheels"] = [f"./{name}" for name in wheels]
    manifest = "".join(f"{key} = {json.dumps(value)}\n" for key, value in added.items())
    manifest += (ROOT / "blender_manifest.toml").read_text(encoding="utf-8").partition("\n")[2]
    sources = {path.relative_to(addon).as_posix(): path for path in addon.rglob("*") if path.suffix in (".py", ".png")}
    files = {"blender_manifest.toml": manifest.encode(), "LICENSE": (ROOT / "LICENSE").read_bytes()}
    files |= {name: sources[name].read_bytes() for name in sorted(sources)}
    folder.mkdir(parents=True, exist_ok=True)
    write_zip(path := folder / f"wangfoam-{version.partition('+')[0]}-{target.label}.zip", files | wheels)
    return path
