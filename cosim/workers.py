"""Spreading independent runs over local processes."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _attempt(work: Callable[[Task], Outcome], task: Task) -> Outcome:
    """Run one task so that being terminated unwinds it, and its unfinished files are removed."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return work(task)
    except KeyboardInterrupt:
        os._exit(1)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def in_parallel(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], jobs: int
) -> Iterator[tuple[int, Outcome]]:
    """Yield each task's index and outcome as it finishes. Leaving early stops the workers."""
    if min(jobs, len(tasks)) <= 1:
        yield from enumerate(map(work, tasks))
        return
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(
        min(jobs, len(tasks)), context, _leave_interrupts_to_the_parent
    ) as pool:
        try:
            futures = {pool.submit(_attempt, work, task): n for n, task in enumerate(tasks)}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
