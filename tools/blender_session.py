"""bpy with the extension installed from its zip into an empty profile."""

import contextlib
import os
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


def render(bpy: Any, path: Path, width: int, height: int, samples: int = 24) -> None:
    """Through the add-on's own studio."""
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = width, height
    bpy.ops.wangfoam.studio()
    scene.cycles.samples, scene.cycles.max_bounces = samples, 6
    scene.cycles.denoising_prefilter, scene.cycles.denoising_quality = "FAST", "BALANCED"
    scene.render.image_settings.file_format = "JPEG" if path.suffix == ".jpg" else "PNG"
    scene.render.image_settings.quality, scene.render.filepath = 82, str(path)
    bpy.ops.render.render(write_still=True)
