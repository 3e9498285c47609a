"""bpy with the extension installed from its zip into an empty profile."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

MODULE = "bl_ext.user_default.wangfoam"


@contextlib.contextmanager
def installed(archive: str | Path) -> Iterator[Any]:
    with tempfile.TemporaryDirectory(prefix="blender-profile-", ignore_cleanup_errors=True) as profile:
        os.environ["BLENDER_USER_RESOURCES"] = profile  # read when bpy is imported
        import bpy

        with silenced():
            bpy.ops.extensions.package_install_files(filepath=str(archive), repo="user_default", enable_on_install=True)
        try:
            yield bpy
        finally:
            bpy.ops.preferences.addon_disable(module=MODULE)  # bpy hangs at exit with classes still registered


def leave() -> None:
    """End a script that has succeeded. bpy 4.2 crashes as Python ends, if any property has had a callback."""
    import bpy

    if bpy.app.version < (4, 3):
        os._exit(0)


def empty_scene(bpy: Any) -> Any:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene.wangfoam


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Drop what Blender prints meanwhile, such as a line for each sample of a render. Errors are still raised."""
    sys.stdout.flush()
    usual, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(usual, 1)
        os.close(usual)
        os.close(nowhere)


def render(bpy: Any, path: Path, width: int, height: int, **options: object) -> None:
    """A picture of so many pixels, by Render Figure."""
    size = {"width": width / 5, "height": height / 5, "dpi": 127}
    with silenced():
        bpy.ops.wangfoam.render_figure(filepath=str(path), **size, **{"scale_bar": False, "samples": 8} | options)
