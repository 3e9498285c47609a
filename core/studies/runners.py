"""Where cases run: in processes of this machine, or on a Dask cluster. Each runner yields rows as they are done."""

import multiprocessing
import os
import signal
import threading
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from importlib.util import find_spec

from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from ..runtime.work import thread_count
from .cases import Case, Row, run

distributed = library("distributed")

_BYTES_A_WORKER = 2e9
_DIED = "its process died, perhaps for lack of memory"


def _start_worker(threads: int) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    os.environ["NUMBA_NUM_THREADS"] = str(threads)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _in_pool(cases: Sequence[Case], workers: int) -> Iterator[Row]:
    others, context = set(multiprocessing.active_children()), multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_worker, (max(thread_count() // workers, 1),))
    try:
        for future in as_completed([pool.submit(run, case) for case in cases]):
            if not isinstance(future.exception(), BrokenProcessPool):
                yield future.result()
    except BrokenProcessPool:
        return
    finally:
        for worker in set(multiprocessing.active_children()) - others:  # an interrupted sweep does not wait for them
            worker.kill()
        pool.shutdown(cancel_futures=True)


def locally(cases: Sequence[Case], workers: int | None) -> Iterator[Row]:
    """A process that dies takes its pool with it. The first case that is left then runs alone, to see if it is why."""
    workers = workers or max(min(thread_count(), int(limits.free_memory() / _BYTES_A_WORKER)), 1)
    if workers == 1 or len(cases) == 1:
        yield from map(run, cases)
        return
    left = {case.name: case for case in cases}
    while left:
        for row in _in_pool(list(left.values()), min(workers, len(left))):
            del left[row["case"]]
            yield row
        if left:
            suspect = left.pop(next(iter(left)))
            yield from list(_in_pool([suspect], 1)) or [suspect.failed(_DIED)]


def check_cluster() -> None:
    if find_spec("distributed") is None:
        raise WangFoamError('a scheduler needs Dask; install Wang Foam with `pip install ".[cluster]"`')


def on_cluster(cases: Sequence[Case], address: str) -> Iterator[Row]:
    """Dask's scheduler gives the cases of a worker that dies to another."""
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WangFoamError(f"no Dask scheduler answers at {address} ({error}); check the address") from None
    with client:
        sweep = uuid.uuid4().hex[:8]
        futures = {client.submit(run, case, key=f"wangfoam-{sweep}-{case.name}"): case for case in cases}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield futures[future].failed(_DIED)
            except Exception as error:  # what a cluster can raise has no common class
                raise WangFoamError(
                    f"the cluster failed ({error!r}); see that its workers have this Wang Foam, and run again to resume"
                ) from None
