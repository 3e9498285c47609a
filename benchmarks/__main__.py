"""Run the benchmarks that are named, or all, and print Markdown rows."""

import sys
import tempfile
from pathlib import Path

import wangfoam
from wangfoam.runtime.work import thread_count

from . import budgets, cells, earlier, elements, peers, properties


def main() -> None:
    comparisons = (
        *peers.BENCHMARKS,
        *earlier.BENCHMARKS,
        *cells.BENCHMARKS,
        *properties.BENCHMARKS,
        *elements.BENCHMARKS,
    )
    limits = (*budgets.BENCHMARKS, *properties.BUDGETS, *elements.BUDGETS)
    known = [benchmark.__name__ for benchmark in (*comparisons, *limits)]
    chosen = sys.argv[1:] or known
    if set(chosen) - set(known):
        sys.exit(f"the benchmarks are: {' '.join(known)}")
    wangfoam.warm_up()
    print(f"{thread_count()} threads\n\n| Work / peer | Wang Foam | Peer | Speed-up | Target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for comparison in (benchmark for benchmark in comparisons if benchmark.__name__ in chosen):
            for work, ours, theirs, target in comparison(Path(folder)):
                print(f"| {work} | {ours:.3g} s | {theirs:.3g} s | {theirs / ours:.3g}x | {target} |", flush=True)
        print("\n| Work | Took | Budget |\n|---|---|---|")
        for budget in (benchmark for benchmark in limits if benchmark.__name__ in chosen):
            for row in budget(Path(folder)):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":  # the peer's pool of processes may import this module
    main()
