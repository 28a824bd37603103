"""The projection engine: batches of runs, stepped through blocks of years drawn on threads.

How the work is cut up depends only on the request, and each block has a seed of its own. So the
number of threads cannot change a result, and memory does not grow with the number of years.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import TypeAlias

import numpy as np

from ..._core.checks import Seed, generator, whole
from ..._core.progress import progress
from .environment import Block, Environment

Batch: TypeAlias = tuple[range, Iterator[Block], np.random.Generator]

# Changing any of these three changes what every seed gives.
_BLOCK_VALUES = 2**18
_MOST_RUNS = 4096
_MOST_YEAR_VALUES = 2**20

# More threads would only wait for the one that projects.
_MOST_DEFAULT_THREADS = 4


@contextmanager
def batches(
    environment: Environment,
    *,
    years: int,
    runs: int,
    seed: Seed,
    threads: int | None,
    step_cost: float,
    most_runs: int = _MOST_RUNS,
) -> Iterator[Iterator[Batch]]:
    """For each batch: which runs it holds, their years in blocks, and a generator for other use.

    Leaving the `with` block, as an interrupt does, stops the threads and closes the progress bar.
    """
    entropy = generator(seed).integers(2**63, size=2).tolist()
    workers = _default_threads() if threads is None else whole("threads", threads, low=1, high=256)
    width = min(runs, most_runs, max(1, _MOST_YEAR_VALUES // len(environment.stages) ** 2))
    length = max(1, _BLOCK_VALUES // (width * environment._width))
    batch_starts, block_starts = range(0, runs, width), range(0, years, length)

    def members(first: int) -> range:
        return range(first, min(first + width, runs))

    def stream(*key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=key))

    def draw(first: int, year: int) -> Block:
        return environment._draw(stream(first, year), min(length, years - year), members(first))

    def blocks_of_next_batch() -> Iterator[Block]:
        for block in environment._in_order(islice(draws, len(block_starts))):
            advance(len(block) * block.shape[-1])
            yield block

    with ExitStack() as stack:
        advance = stack.enter_context(progress(years * runs, step_cost))
        jobs = (partial(draw, first, year) for first in batch_starts for year in block_starts)
        draws: Iterator[Block] = (job() for job in jobs)
        if workers > 1 and environment._draws_on_threads and years * runs > length * width:
            pool = ThreadPoolExecutor(workers, thread_name_prefix="popkit")
            stack.callback(pool.shutdown, cancel_futures=True)
            draws = _drawn_ahead(pool, jobs, lead=2 * workers)
        yield ((members(first), blocks_of_next_batch(), stream(first)) for first in batch_starts)


def _drawn_ahead(
    pool: ThreadPoolExecutor, jobs: Iterable[Callable[[], Block]], lead: int
) -> Iterator[Block]:
    futures = map(pool.submit, jobs)
    waiting = deque(islice(futures, lead))
    while waiting:
        waiting.extend(islice(futures, 1))
        yield waiting.popleft().result()


def _default_threads() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return min(len(usable(0)) if usable else os.cpu_count() or 1, _MOST_DEFAULT_THREADS)
