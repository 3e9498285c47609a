"""A simulated user of a real Blender window, who also times the add-on. window_run.py has the scenarios."""

import ctypes
import importlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

bpy: Any = importlib.import_module("bpy")  # its stubs know neither the add-on's properties nor its operators

Steps = Iterator[float | str]


def addon(name: str) -> Any:
    return importlib.import_module(f"bl_ext.user_default.wangfoam.{name}")


def resize_window(width: int, height: int) -> None:
    """bpy cannot. This finds Blender's window on a bare X server, and nothing on a desktop."""
    x11, window, pointer = ctypes.CDLL("libX11.so.6"), ctypes.c_ulong, ctypes.byref
    x11.XOpenDisplay.restype, x11.XDefaultRootWindow.restype = ctypes.c_void_p, window
    display = ctypes.c_void_p(x11.XOpenDisplay(None))
    root, children, count = window(x11.XDefaultRootWindow(display)), ctypes.POINTER(window)(), ctypes.c_uint()
    x11.XQueryTree(display, root, pointer(window()), pointer(window()), pointer(children), pointer(count))
    for child in map(window, children[: count.value]):
        x11.XFetchName(display, child, pointer(title := ctypes.c_char_p()))
        if b"Blender" in (title.value or b""):
            x11.XResizeWindow(display, child, width, height)
    x11.XCloseDisplay(display)


def _mesh_number() -> int | None:
    root = bpy.context.scene.wangfoam.foam
    return int(root.data.session_uid) if root and root.data else None


class User:
    def __init__(self) -> None:
        self.stalls: dict[str, float] = {}
        self.doing = "starting"
        work = addon("actions.work").Work
        work.take_turn = self._timed(work.take_turn)
        self.errors: list[BaseException] = []
        sys.excepthook = self._note_error  # Blender only prints an error in a panel or a timer
        self.waits: dict[str, float] = {}
        self.frames: dict[str, float] = {}
        self.shown: list[float] = []
        """When the foam got each new mesh."""
        self._beat = time.perf_counter()
        bpy.app.timers.register(self._heartbeat)

    def _note_error(self, kind: type[BaseException], error: BaseException, trace: Any) -> None:
        self.errors.append(error)
        sys.__excepthook__(kind, error, trace)

    def _heartbeat(self) -> float:
        """Each turn of Blender's main loop, drawing included.

        While events are simulated Blender never rests, and so takes a core from the worker. This rests in its place.
        """
        time.sleep(0.004)
        last, self._beat = self._beat, time.perf_counter()
        self.frames[self.doing] = max(self.frames.get(self.doing, 0), self._beat - last)
        return 0

    def _timed(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The add-on's own time, and Blender's to take in its changes. Drawing is the graphics card's."""

        def timed(*arguments: Any, **options: Any) -> Any:
            start, before = time.perf_counter(), _mesh_number()
            result = function(*arguments, **options)
            bpy.context.view_layer.update()
            self.shown += [time.perf_counter()] * (_mesh_number() != before)
            assert threading.active_count() == 1
            self.stalls[self.doing] = max(self.stalls.get(self.doing, 0), time.perf_counter() - start)
            return result

        return timed

    @property
    def view(self) -> dict[str, Any]:
        window = bpy.context.window_manager.windows[0]
        area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
        return {"window": window, "area": area, "region": next(r for r in area.regions if r.type == "WINDOW")}

    def key(self, name: str, x: int = 300, y: int = 300, **modifiers: bool) -> Steps:
        for kind, value in (("MOUSEMOVE", "NOTHING"), (name, "PRESS"), (name, "RELEASE")):
            self.view["window"].event_simulate(kind, value, x=x, y=y, **modifiers)
            yield 0.05

    def point_at(self, x: int, y: int) -> Steps:
        self.view["window"].event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
        yield 1

    def click(self, x: int, y: int) -> Steps:
        yield from self.point_at(x, y)
        yield from self.key("LEFTMOUSE", x, y)
        yield 1

    def open_sidebar(self) -> Steps:
        bpy.context.preferences.system.viewport_aa = "FXAA"  # the default draws eight frames for each change
        self.view["area"].spaces.active.show_region_ui = True
        yield from self.key("ESC")
        yield 1
        next(region for region in self.view["area"].regions if region.type == "UI").active_panel_category = "Wang Foam"
        self.view["area"].tag_redraw()

    def begin(self, size: tuple[int, int], viewport_limit: float) -> Steps:
        """An empty scene, from whose first frame on the turns count."""
        resize_window(*size)
        # A software driver takes half a second to compile each new shader: for boxes, empties and parent lines.
        bpy.context.scene.collection.objects.link(empty := bpy.data.objects.new("Empty", None))
        for anything in (anything for anything in bpy.data.objects if anything != empty):
            anything.display_type, anything.parent = "BOUNDS", empty
        empty.select_set(True)
        yield 2
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
        figure = bpy.context.scene.wangfoam.figure
        figure.viewport_limit, figure.cuts = viewport_limit, False
        yield from self.press("preset", name="paper-foam")
        with bpy.context.temp_override(**self.view):
            bpy.ops.ed.undo_push(message="Empty")
        yield 2
        self.frames = {}

    def set_mode(self, mode: str) -> None:
        with bpy.context.temp_override(**self.view):
            bpy.ops.object.mode_set(mode=mode)

    def start(self, name: str, /, **options: Any) -> None:
        self.doing = name
        with bpy.context.temp_override(**self.view):
            self._timed(getattr(bpy.ops.wangfoam, name))("INVOKE_DEFAULT", True, **options)

    def wait(self) -> Steps:
        while addon("worker.jobs").current() or addon("actions.live").is_following():
            yield 0.2
        yield 0.5

    def wait_for(self, *steps: str) -> Steps:
        while addon("worker.jobs").current().step not in steps:
            yield 0.1

    def press(self, name: str, /, **options: Any) -> Steps:
        self.start(name, **options)
        yield from self.wait()

    def open_panels(self, *names: str) -> Steps:
        """Python cannot open a panel, so each is registered anew, open or closed, under another name."""
        classes = [cls for cls in addon("ui").CLASSES if issubclass(cls, bpy.types.Panel)]
        for cls in reversed(classes):
            bpy.utils.unregister_class(cls)
        tag = str(time.monotonic_ns())[-6:]
        for cls in classes:
            cls.bl_idname = cls.__name__ + tag
            cls.bl_options = set() if cls.__name__.removeprefix("WANGFOAM_PT_") in names else {"DEFAULT_CLOSED"}
            if parent := getattr(cls, "bl_parent_id", ""):
                cls.bl_parent_id = parent.rstrip("0123456789") + tag
            bpy.utils.register_class(cls)
        yield 0.5
