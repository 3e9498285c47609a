"""Scenarios for a real Blender window, with the extension enabled.

dev.py puts window_user.py and this into one file. A runner steps `steps()` from a timer, in a Blender started with
--enable-event-simulate: a number is a pause in seconds, and a string asks for a screenshot of that name. The script
fails if a step goes wrong, if the add-on ever holds the window for 0.3 s, or if a change takes over 1.5 s to show.

Without a graphics card, one frame of a large window takes longer than that, even an empty one. So the
add-on's own time is what counts. The main job is also done in a small window, with tiles drawn as boxes, where no
whole turn of Blender's main loop may take half a second, whatever it was spent on.
"""

import importlib
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from .window_user import Steps, User, addon, bpy, resize_window

LONGEST_HOLD, LONGEST_TURN, LONGEST_WAIT = 0.3, 0.5, 1.5
_SMALL_WINDOW = 640, 480


def _bodies() -> int:
    return sum(o.type == "MESH" and o.data.get("_wangfoam_role") == "body" for o in bpy.context.scene.objects)


def _main_job(user: User, folder: Path, photographed: bool) -> Steps:
    user.start("generate")
    yield from user.wait_for("Packing", "Meshing")
    yield "working" if photographed else 0
    yield from user.key("ESC")
    yield 1
    assert not addon("worker.jobs").current() and not bpy.data.meshes
    yield from user.press("generate")
    assert _bodies() == 18
    with addon("settings.changes").quietly():
        bpy.context.scene.wangfoam.sample.tiles = (2, 2, 1)
    yield from user.press("assemble")
    assert _bodies() == 4
    user.doing = "undo"
    yield from user.key("Z", ctrl=True)
    yield 2
    assert _bodies() == 18
    yield from user.press("figure", kind="cuts")
    user.doing = "save"
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "foam.blend"))
    yield 0.5
    yield from user.press("export", filepath=str(folder / "foam.stl"))
    assert (folder / "foam.stl").stat().st_size > 20e6
    user.doing = "a bare redraw"
    for _ in range(5):
        user.view["area"].spaces.active.region_3d.view_distance *= 0.93
        yield 1
    yield "finished" if photographed else 0
    user.start("export", filepath=str(folder / "foam.3mf"))
    user.view["window"].event_simulate("ESC", "PRESS", x=300, y=300)  # at once: the file takes less than a slow frame
    yield 4
    left = {path.name for path in folder.iterdir()}
    assert left == {"foam.blend", "foam.stl"}, left


def _large_sample(user: User) -> Steps:
    user.doing = "resize"
    bpy.context.scene.wangfoam.sample.tiles = (16, 16, 16)
    yield from user.wait()
    yield from user.press("reshuffle")
    yield from user.press("select")
    yield "large"


def _facts() -> Any:
    return addon("scene.foam").facts(bpy.context.scene.wangfoam.foam)


def _stl(path: Path) -> tuple[list[float], float]:
    """The size and the volume of an STL file."""
    corners = np.fromfile(path, [("normal", "3f4"), ("corners", "(3,3)f4"), ("spare", "u2")], offset=84)["corners"]
    return np.ptp(corners, axis=(0, 1)).tolist(), float(np.linalg.det(corners.astype(float)).sum() / 6)


def _change(user: User, group: Any, key: str, value: object) -> Steps:
    """As a field does: the change, and then a step of undo. A rough mesh, the full one and attributes follow."""
    user.doing, user.shown, start, drawn = "live update", [], time.perf_counter(), list[float]()
    setattr(group, key, value)
    with bpy.context.temp_override(**user.view):
        bpy.ops.ed.undo_push(message=key)
    while addon("actions.live").is_following() or len(drawn) < len(user.shown):
        yield 0
        drawn += [time.perf_counter()] * (len(user.shown) - len(drawn))  # this timer's turn comes after a frame
    user.waits[f"{key} = {value} first shows"] = drawn[0] - start
    times = (f"{one - start:.2f} s (drawn {other - start:.2f} s)" for one, other in zip(user.shown, drawn, strict=True))
    print(f"{key} = {value}: new meshes after", ", ".join(times), flush=True)


def _change_porosity(user: User, percent: float) -> Steps:
    yield from _change(user, bpy.context.scene.wangfoam.structure, "porosity", percent)


def _drag_by_hand(user: User) -> Steps:
    """The foam follows the Cell Size field while the button is down. Its position is that in Blender 4.3."""
    window, root, user.doing = user.view["window"], bpy.context.scene.wangfoam.foam, "drag"
    x, y, meshes = 1215, window.height - 416, {root.data.session_uid}
    yield from user.point_at(x, y)
    window.event_simulate("LEFTMOUSE", "PRESS", x=x, y=y)
    for x in range(1218, 1400, 3):
        yield 0.05
        window.event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
        if len(meshes := meshes | {root.data.session_uid}) > 3:
            break
    yield "dragging"
    window.event_simulate("LEFTMOUSE", "RELEASE", x=x, y=y)
    yield from user.wait()
    assert len(meshes) > 3 and "cell" in root.data.attributes, meshes


def _add_by_hand(user: User) -> Steps:
    """Add and Foam are clicked, at their positions in Blender 4.3. The dialog's numbers are given by a call."""
    top, user.doing = user.view["window"].height, "add"
    yield from user.click(283, top - 41)
    for x in (320, 330, 500):  # the Mesh menu opens under the pointer
        yield from user.point_at(x, top - 65)
    yield from user.point_at(500, top - 281)
    yield "menu"
    yield from user.click(500, top - 281)
    yield "add"
    yield from user.key("ESC")
    yield from user.press("add", preset="open-cell", size=(40, 40, 20), cell_size=4, porosity=90)


def _block(user: User, folder: Path) -> Steps:
    """A block of 40 x 40 x 20 mm with open cells of 4 mm, 90% porous, in Blender's start-up scene."""
    yield from _add_by_hand(user)
    assert not bpy.data.objects["Cube"].visible_get() and not _facts()["notes"], _facts()["notes"]
    yield from user.press("export", filepath=str(folder / "block.stl"))
    size, volume = _stl(folder / "block.stl")
    print(f"The block is {size} mm and {volume / 32_000:.4f} solid", flush=True)
    assert size == [40, 40, 20] and abs(volume / 32_000 - 0.1) < 0.005
    yield "block"
    user.start("add")
    assert not addon("worker.jobs").current(), "Add shows its dialog every time"
    yield 1
    yield from user.key("ESC")


def _following(user: User) -> Steps:
    """The block follows its porosity, in the small window and drawn as boxes, so that drawing does not count."""
    resize_window(*_SMALL_WINDOW)
    bpy.context.scene.wangfoam.figure.viewport_limit = 0
    yield 5
    yield from user.wait()
    worker = importlib.import_module("psutil").Process(addon("worker.process").worker().process.pid)
    while worker.children():  # in a new profile it is still compiling, and so is not yet warm
        yield 1
    for percent in (87, 85, 88):
        yield from _change_porosity(user, percent)
    for size in (4.4, 4):
        yield from _change(user, bpy.context.scene.wangfoam.cells, "size", size)
    for edges in ((36, 40, 20), (40, 40, 20)):
        yield from _change(user, bpy.context.scene.wangfoam.sample, "size", edges)
    triangles, user.doing = _facts()["triangles"], "undo"
    yield from _change_porosity(user, 80)
    for _ in range(2):
        yield from user.key("Z", ctrl=True)
        yield 3
    assert round(bpy.context.scene.wangfoam.structure.porosity) == 88 and _facts()["triangles"] == triangles


def _figure(user: User, folder: Path) -> Steps:
    bpy.context.scene.wangfoam.sample.size = (16, 16, 12)
    yield from user.wait()
    bpy.context.scene.wangfoam.figure.viewport_limit = 100
    yield from user.press("select")
    yield from user.press("cut", kind="box")
    cutter, before = bpy.context.view_layer.objects.active, _facts()["drawn"]
    cutter.rotation_euler.z = 0.4
    yield 1
    yield from user.wait()
    assert _facts()["drawn"] != before
    yield from user.press("figure", kind="cuts")
    yield "cut"
    yield from user.press("render_figure", filepath=str(folder / "figure.png"), width=30, samples=4)
    assert (folder / "figure.png").exists()
    yield from user.press("remove")


def _delete_and_undo(user: User) -> Steps:
    """Blender's own keys, on a foam of linked duplicates."""
    yield from user.press("select")
    user.doing, count = "Blender's own tools", _bodies()
    for key, modifiers, times in (("D", {"shift": True}, 2), ("DEL", {}, 1), ("Z", {"ctrl": True}, 2), ("DEL", {}, 1)):
        yield from user.key(key, **modifiers)
        yield 1
        yield from user.key("RET" if key == "D" else "LEFT_SHIFT")
        yield 2
        assert _bodies() == times * count, (key, _bodies())
    bpy.context.view_layer.objects.active = next(o for o in bpy.context.scene.objects if "_wangfoam_design" in o)
    bpy.context.view_layer.objects.active.select_set(True)
    yield 1
    assert bpy.context.scene.wangfoam.foam


def _editing_meanwhile(user: User) -> Steps:
    """Generate waits for a user who has gone into Edit Mode."""
    bpy.context.scene.wangfoam.live = False
    bpy.context.scene.wangfoam.structure.wall *= 1.1
    user.start("generate")
    tile = bpy.context.view_layer.objects.active = bpy.context.scene.wangfoam.foam.children[0]
    mesh = tile.data.session_uid
    user.set_mode("EDIT")
    yield from user.wait_for("Waiting for Object Mode")
    yield "waiting"
    assert tile.data.session_uid == mesh
    user.set_mode("OBJECT")
    yield from user.wait()
    assert tile.data.session_uid != mesh


def _other_panels(user: User) -> Steps:
    settings = bpy.context.scene.wangfoam
    yield from user.press("measure")
    yield from user.open_panels("figures", "export", "report")
    yield "figures-and-report"
    yield from user.open_panels("sample", "figures", "export")
    yield from _large_sample(user)
    user.doing = "resize"
    settings.sample.tiles = (2, 1, 1)
    yield from user.wait()
    assert _bodies() == 2
    yield from _delete_and_undo(user)
    settings = bpy.context.scene.wangfoam
    yield from _editing_meanwhile(user)
    yield from user.press("preset", name="concrete")
    settings.stages[0].radius, settings.stages[0].use_max_gap, settings.stages[0].max_gap = 0.2, True, 0.01
    yield from user.open_panels("main", "particles", "shape", "gaps")
    yield "particles"
    yield from user.press("preset", name="draft")
    with bpy.context.temp_override(**user.view):
        bpy.ops.mesh.primitive_monkey_add(size=0.04)
    settings.sample.use_grading = settings.sample.use_prefer = True
    yield from user.press("fill")
    settings.structure.wall = 0.01
    yield from user.press("select")
    yield from user.open_panels("main", "finish", "grading")
    yield "finish"
    yield from user.open_panels("tiles", "structure", "sample")
    yield "structure"
    settings.live = False
    yield from user.press("preset", name="reticulated")
    yield from user.open_panels("main", "tiles", "particles")
    yield "cells"
    user.start("add_fill")
    yield "fill"
    yield from user.key("ESC")
    settings.source, settings.in_millimetres = "packing", True
    settings.packing.use_box = settings.packing.use_periodic = True
    yield from user.open_panels("main", "particles")
    yield "packing"
    yield from user.press("preset", name="draft")
    user.start("export")
    yield 2
    assert len(bpy.context.window_manager.windows) == 2, "Export asks for the file every time"
    yield "file-browser"


def _assert_in_full_view(user: User) -> None:
    """The foam lies clear of the sidebar and the toolbar, and takes most of the room between them."""
    project = importlib.import_module("bpy_extras.view3d_utils").location_3d_to_region_2d
    area, window = user.view["area"], user.view["region"]
    corners = addon("scene.transforms").corners(bpy.context.scene.wangfoam.foam)
    spots = np.array([project(window, area.spaces.active.region_3d, corner) for corner in corners.tolist()])
    left, right = (next(region.width for region in area.regions if region.type == kind) for kind in ("TOOLS", "UI"))
    shares = (spots - [left, 0]) / [window.width - left - right, window.height]
    assert shares.min() > 0 and shares.max() < 1 and np.ptp(shares, axis=0).max() > 0.7, shares


def _framing(user: User) -> Steps:
    for name in ("open-cell", "aluminium", "reticulated"):
        yield from user.press("add", preset=name)
        _assert_in_full_view(user)
        yield f"added-{name}"
        yield from user.press("remove")
    with bpy.context.temp_override(**user.view):
        bpy.ops.mesh.primitive_monkey_add()
    yield from user.press("add_fill", preset="open-cell", longest=60)
    _assert_in_full_view(user)
    yield "filled"
    yield from user.press("remove")


def framing() -> Steps:
    """In place of `steps`: only the screenshots after Add and after a fill."""
    user = User()
    yield from user.open_sidebar()
    yield from _framing(user)
    assert not user.errors, user.errors


def following() -> Steps:
    """In place of `steps`: only the live update, by hand and timed."""
    user = User()
    yield from user.open_sidebar()
    yield from user.press("add", preset="open-cell", cell_size=4, porosity=90, size=(24, 24, 12))
    yield from _drag_by_hand(user)
    bpy.context.scene.wangfoam.cells.size, bpy.context.scene.wangfoam.sample.size = 4, (40, 40, 20)
    yield from _following(user)
    print("The add-on's own time:", {name: round(seconds, 2) for name, seconds in user.stalls.items()}, flush=True)
    assert not user.errors, user.errors


def picture() -> Steps:
    """In place of `steps`: only the screenshot for the docs."""
    user = User()
    yield from user.open_sidebar()
    bpy.data.batch_remove([*bpy.data.objects])
    yield from user.press("add", preset="open-cell")
    bpy.context.scene.wangfoam.foam.select_set(False)
    yield 2
    yield "panel"


def steps() -> Steps:
    user = User()
    yield from user.open_sidebar()
    yield "start"
    size, limit = (user.view["window"].width, user.view["window"].height), 100
    yield from _block(user, Path(tempfile.mkdtemp()))
    yield from _following(user)
    resize_window(*size)
    yield from _figure(user, Path(tempfile.mkdtemp()))
    bpy.context.scene.wangfoam.sample.shape, bpy.context.scene.wangfoam.sample.one_object = "box", False
    yield from user.begin(_SMALL_WINDOW, viewport_limit=0)
    yield from _main_job(user, Path(tempfile.mkdtemp()), photographed=False)
    whole_turns = dict(user.frames)
    yield from user.begin(size, limit)
    yield from _main_job(user, Path(tempfile.mkdtemp()), photographed=True)
    yield from _other_panels(user)
    results = {
        "Whole turns in the small window": (whole_turns, LONGEST_TURN),
        "The add-on's own time": (user.stalls, LONGEST_HOLD),
        "Waits": (user.waits, LONGEST_WAIT),
        "Whole turns in the full window": (user.frames, float("inf")),
    }
    for title, (longest, _) in results.items():
        print(f"{title}:", {name: round(seconds, 2) for name, seconds in longest.items()}, flush=True)
    assert not user.errors, user.errors
    assert all(max(longest.values()) < limit for longest, limit in results.values())
