"""Rendering saved scenes in a second Blender, so that the window stays usable and Esc can stop it."""

import os
import re
import subprocess
from collections.abc import Generator
from pathlib import Path

import bpy

from wangfoam import WangFoamError

from .jobs import Job

_SCRIPT = """
import bpy
bpy.ops.wm.open_mainfile(filepath={blend!r})
with open({news!r}, "a", buffering=1) as news:
    bpy.app.handlers.render_stats.append(lambda text, *_: print(number, text, file=news))
    for number, name in enumerate({scenes!r}):
        bpy.ops.render.render(scene=name, write_still=True)
"""
"""What Blender prints of a render depends on its version, so the script writes its own news."""


def command(script: str) -> list[str]:
    return [
        bpy.app.binary_path,
        "--background",
        "--factory-startup",
        "--python-exit-code",
        "1",
        "--python-expr",
        script,
    ]


def render(job: Job, blend: Path, scenes: list[str]) -> Generator[bool, None, None]:
    """Render scenes of a .blend file to their own output paths. This yields True until that is done."""
    log, news = blend.with_suffix(".log"), blend.with_suffix(".news")
    news.touch()
    with log.open("wb") as stream:
        process = subprocess.Popen(
            command(_SCRIPT.format(blend=str(blend), news=str(news), scenes=scenes)),
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
            env=os.environ | {"BLENDER_USER_RESOURCES": str(blend.with_name("profile"))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    try:
        while process.poll() is None:
            number, done, total = (re.findall(rb"(?m)^(\d+) .*Sample (\d+)/(\d+)", news.read_bytes()) or [(0, 0, 1)])[
                -1
            ]
            job.advance("Rendering", (int(number) + int(done) / int(total)) / len(scenes))
            yield True
    finally:
        process.kill()
        process.wait()
    if process.returncode:
        last = log.read_text(errors="replace").strip().splitlines()[-3:]
        raise WangFoamError(f"the render failed ({' '.join(last)[:200]})")
