"""Runs each test that takes `bpy` inside a real bpy that has nothing but the extension's zip installed.

That Python has no pytest, so test files here use only the standard library, numpy and `checks`.
"""

import json
import os
import subprocess
import threading
from pathlib import Path

import pytest

from tools.environments import ROOT

SECONDS_ALLOWED = 300


class Blender:
    def __init__(self, python, archive, log):
        self.log = log
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])}
        environment["TMPDIR"] = str(log.parent)
        command = [python, Path(__file__).with_name("serve.py"), archive]
        with log.open("w") as stream:
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=stream, text=True, env=environment
            )

    def run(self, *request):
        watchdog = threading.Timer(SECONDS_ALLOWED, self.process.kill)
        watchdog.start()
        try:
            print(json.dumps(request), file=self.process.stdin, flush=True)
            answer = self.process.stdout.readline()
        finally:
            watchdog.cancel()
        if failure := json.loads(answer) if answer else "bpy crashed or hung":
            pytest.fail(f"{failure}\n{self.log.read_text()[-1500:]}", pytrace=False)


def pytest_generate_tests(metafunc):
    if "bpy" in metafunc.fixturenames:
        pairs = [pair.split("::") for pair in metafunc.config.getoption("blender")]
        names = [Path(python).parents[1].name for python, _ in pairs]
        marks = [pytest.mark.slow] * getattr(metafunc.function, "is_slow", False)
        others = [pytest.mark.slow] * (not getattr(metafunc.function, "runs_everywhere", False))
        groups = [
            pytest.param(pair, id=name, marks=[pytest.mark.xdist_group(name), *marks, *(others if number else ())])
            for number, (pair, name) in enumerate(zip(pairs, names, strict=True))
        ]
        metafunc.parametrize("bpy", groups, indirect=True, scope="session")


@pytest.fixture(scope="session")
def bpy(request, tmp_path_factory):
    blender = Blender(*request.param, tmp_path_factory.mktemp("bpy") / "log")
    yield blender
    blender.process.communicate(timeout=60)
    assert blender.process.returncode == 0


def pytest_pyfunc_call(pyfuncitem):
    if "bpy" not in pyfuncitem.funcargs:
        return None
    pyfuncitem.funcargs["bpy"].run(str(pyfuncitem.path), pyfuncitem.originalname, str(pyfuncitem.funcargs["tmp_path"]))
    return True
