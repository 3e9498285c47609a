"""The bpy side of conftest.py: reads the tests to run from stdin, and answers with a traceback or nothing."""

import json
import os
import runpy
import sys
import traceback
from pathlib import Path

from tools.blender_session import empty_scene, installed, leave

answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)  # Blender prints to stdout
with installed(sys.argv[1]) as bpy:
    for line in sys.stdin:
        file, name, folder = json.loads(line)
        try:
            empty_scene(bpy)
            runpy.run_path(file)[name](bpy, Path(folder))
            failure = None
        except Exception:
            failure = traceback.format_exc()
        print(json.dumps(failure), file=answers, flush=True)
leave()
