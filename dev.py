#!/usr/bin/env python3
"""Develop Wang Foam. Needs only Python: it sets up its own environments in .venv/.

demo       run the main job through the add-on; leaves a .blend, an STL and a render in out/
test       ruff, mypy and pytest, with the add-on on Blender 4.5 and the newest 5.x
           --slow adds the long cases; --windows runs under Wine
guarantee  the long run of random recipes, with MeshLab as a second judge; a number says how many (600)
build      this platform's extension zip in dist/; --all for every platform and Python
release    the six zips, the wheel, checksums and an extension repository's index, in dist/release/
lock       choose the newest wheels for the zips, and write their versions and hashes to tools/locks/
gallery    the pictures of the docs; --window RUNNER adds the screenshot
reproduce  the figures of docs/method.md; name functions of tools/reproduce.py to make only those
reference  the tables of keys and options in the docs, and the Python reference
illustrations  the drawings of docs/tiles.md and docs/printing.md
bench      time Wang Foam beside its peers; `addon` for Blender alone; --window RUNNER for the scripted window
"""

import argparse
import re
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools import environments, extension, release, wheels, windows
from tools.environments import ROOT, run

WINDOW = ROOT / "out" / "window"


def check_types(python: Path) -> None:
    """mypy cannot follow an editable install, so it gets a copy of the core under the name that others import."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "core", Path(folder, "wangfoam"), ignore=shutil.ignore_patterns("__pycache__"))
        sources = Path(folder, "wangfoam"), "blender_addon", "tools", "benchmarks", "dev.py"
        with ThreadPoolExecutor(2) as pool:  # the release workflow runs this on Windows too
            checks = [["--platform", name, "--cache-dir", Path(folder, name)] for name in ("linux", "win32")]
            list(pool.map(lambda options: run(python, "-m", "mypy", *options, *sources), checks))


def test(options: argparse.Namespace) -> None:
    if options.windows:
        windows.test(environments.development(), options.rest)
        return
    with ThreadPoolExecutor(1) as pool:  # one thread, since apt runs only once at a time
        slicer = pool.submit(environments.require_programs, "prusa-slicer")
        blenders = pool.map(environments.blender, options.blender)
        python = environments.development("test")
        run(python, "-m", "ruff", "check", ".")
        run(python, "-m", "ruff", "format", "--check", ".")
        run(python.with_name("lint-imports"))
        check_types(python)
        slicer.result()
        pairs = [f"--blender={blender.python}::{extension.build(python, blender.target)}" for blender in blenders]
    run(python, "-m", "pytest", "-q", "--numprocesses=2", "--dist=loadgroup", *pairs, *options.rest)


def guarantee(options: argparse.Namespace) -> None:
    environments.require_programs("prusa-slicer")
    environments.require_libraries({"OpenGL": "libopengl0", "GL": "libgl1"})
    python, count = environments.development("test", "guarantee"), (options.rest or ["600"])[0]
    run(
        python,
        "-m",
        "pytest",
        "-q",
        "--capture=no",
        "--slow",
        f"--long={count}",
        *sorted(ROOT.glob("tests/core/test_guarantee*.py")),
    )


def build(options: argparse.Namespace) -> None:
    python = environments.development()
    for target in wheels.TARGETS if options.all else [extension.this_target(options.python)]:
        print(extension.build(python, target))


def in_blender(script: str, *arguments: object) -> None:
    blender = environments.blender("4.5")
    archive = extension.build(environments.development(), blender.target)
    run(blender.python, "-m", f"tools.{script}", archive, *arguments)


def in_window(runner: str, steps: str) -> None:
    """Have the runner step the generator of this name in tools/window_run.py."""
    archive = extension.build(environments.development(), extension.this_target("3.13"))
    WINDOW.mkdir(parents=True, exist_ok=True)
    user, scenarios = ((ROOT / "tools" / f"window_{name}.py").read_text() for name in ("user", "run"))
    scenarios = re.sub(r"from \.window_user import .*", "", scenarios)  # a runner takes one file
    (WINDOW / "driver.py").write_text(f"{user}\n{scenarios}\nsteps = {steps}\n")
    run(runner, archive, WINDOW / "driver.py", WINDOW)


def gallery(options: argparse.Namespace) -> None:
    in_blender("gallery", *options.rest)
    if options.window:
        in_window(options.window, "picture")
        run(environments.development(), "-m", "tools.pictures", WINDOW / "panel.png", ROOT / "docs/images/panel.jpg")


def bench(options: argparse.Namespace) -> None:
    if options.window:
        in_window(options.window, "steps")
        return
    if options.rest != ["addon"]:
        run(environments.development("bench"), "-m", "benchmarks", *options.rest)
    if options.rest in ([], ["addon"]):
        in_blender("bench_addon")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    commands = {
        "demo": lambda _: in_blender("demo"),
        "test": test,
        "guarantee": guarantee,
        "build": build,
        "release": lambda _: print(release.release(environments.development())),
        "lock": lambda _: wheels.lock(environments.development()),
        "gallery": gallery,
        "reproduce": lambda options: run(environments.development("bench"), "-m", "tools.reproduce", *options.rest),
        "reference": lambda _: run(environments.development(), "-m", "tools.reference"),
        "illustrations": lambda _: run(environments.development("test"), "-m", "tools.illustrations"),
        "bench": bench,
    }
    parser.add_argument("command", choices=commands)
    parser.add_argument("--all", action="store_true", help="build: every platform and Python")
    parser.add_argument("--windows", action="store_true", help="test: the quick tests and the main job under Wine")
    parser.add_argument("--python", choices=("3.11", "3.13"), default="3.11", help="build: Blender's Python")
    parser.add_argument(
        "--blender", nargs="*", choices=environments.BLENDERS, default=["4.5", "5"], help="test: versions"
    )
    parser.add_argument(
        "--window", metavar="RUNNER", help="gallery, bench: runs ZIP DRIVER OUT_DIR in a Blender window"
    )
    options, rest = parser.parse_known_args()
    options.rest = rest
    commands[options.command](options)


if __name__ == "__main__":
    main()
