"""The `wangfoam` command. Progress and warnings go to stderr, results to stdout."""

import errno
import os
import signal
import sys
import threading
from collections.abc import Sequence

from ..runtime.errors import WangFoamError
from ..runtime.files import cause_of
from ..runtime.work import collect_rarely, keep_freed_memory
from . import commands
from .bars import Bars


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 2 for bad input, 130 if interrupted."""
    if arguments is None:
        collect_rarely()
        keep_freed_memory()
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, so that no partial file stays
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    try:
        with Bars() as bars:
            commands.run(arguments, bars)
        sys.stdout.flush()
    except WangFoamError as error:
        print(f"wangfoam: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("wangfoam: the memory ran out; lower tiles.resolution or use fewer tiles", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("wangfoam: stopped", file=sys.stderr)
        return 130
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL) and error.filename is None:  # Windows gives EINVAL
            for stream in (sys.stdout, sys.stderr):  # the pipe is closed, and Python would try it again on exit
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            return 141
        print(f"wangfoam: {error.filename or 'the output'}: {cause_of(error)}", file=sys.stderr)
        return 2
    return 0
