"""Running a sweep on a Dask cluster."""

import logging
import sys
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import dask.config
from distributed import Client, KilledWorker, wait
from distributed.comm.addressing import resolve_address

from cosim.errors import InputError
from cosim.sweep.journal import model_version
from cosim.sweep.plan import Plan
from cosim.sweep.remote import Delivery, attempt
from cosim.sweep.trial import WORKER_DIED, Outcome

SECONDS_TO_CONNECT = 5
SECONDS_WITHOUT_WORKERS = 120
MOST_SUBMITTED = 512
RESUME = "The finished runs are kept, and the same command resumes the sweep."


@contextmanager
def run_on_cluster(
    plan: Plan, runs: Sequence[int], address: str
) -> Iterator[Iterator[tuple[int, Outcome]]]:
    """Yield the runs with their outcomes as they finish."""
    name, version = f"ledsim-{uuid.uuid4().hex}", model_version()
    places = {file: f"{number}/{file.name}" for number, file in enumerate(plan.captures())}
    delivery = Delivery(name, {place: file.read_bytes() for file, place in places.items()})

    def submit(run: int) -> Any:
        return client.submit(attempt, plan.trial(run), version, name, places, pure=False)

    with dask.config.set({"distributed.comm.timeouts.connect": SECONDS_TO_CONNECT}):
        client = _connect(address)
        try:
            with _explained(address):
                client.register_plugin(delivery)
            yield _outcomes(client, submit, runs, address)
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError):
                    client.unregister_worker_plugin(name)
            client.close()


def _connect(address: str) -> Client:
    # Dask logs tracebacks of what it goes on to raise, and a client with a malformed address
    # hangs as it is closed.
    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    try:
        resolve_address(address)
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there. Give the address that "
            "`dask scheduler` prints, as tcp://HOST:PORT, or leave it out to run on this machine."
        ) from error


@contextmanager
def _explained(address: str) -> Iterator[None]:
    """Dask raises many kinds of error, some as a bare Exception."""
    try:
        yield
    except InputError:
        raise
    except (CancelledError, OSError) as error:
        raise InputError(f"--scheduler {address}: the connection was lost. {RESUME}") from error
    except Exception as error:
        reason = str(error).strip().partition("\n")[0]
        raise InputError(
            f"--scheduler {address}: {type(error).__name__}: {reason}. Check that the scheduler "
            f"and its workers are up, with this version of ledsim installed. {RESUME}"
        ) from error


def _outcomes(
    client: Client, submit: Callable[[int], Any], runs: Sequence[int], address: str
) -> Iterator[tuple[int, Outcome]]:
    """Dask blames a death on every task that the worker held, so suspects run again alone."""
    suspects = []
    with _explained(address):
        for run, outcome in _gather(client, submit, runs, MOST_SUBMITTED):
            if outcome is WORKER_DIED:
                suspects.append(run)
            else:
                yield run, outcome
        yield from _gather(client, submit, suspects, 1)


def _gather(
    client: Client, submit: Callable[[int], Any], runs: Sequence[int], at_once: int
) -> Iterator[tuple[int, Outcome]]:
    waiting = deque(runs)
    submitted: dict[Any, int] = {}
    while waiting or submitted:
        while waiting and len(submitted) < at_once:
            run = waiting.popleft()
            submitted[submit(run)] = run
        for future in _first_done(client, list(submitted)):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = WORKER_DIED
            yield submitted.pop(future), outcome


def _first_done(client: Client, futures: list[Any]) -> Any:
    """Wait for as long as the cluster has workers, and a while longer."""
    deserted_since = None
    while True:
        with suppress(TimeoutError), client.as_current():
            return wait(futures, timeout=2, return_when="FIRST_COMPLETED").done
        if client.nthreads():
            deserted_since = None
        elif deserted_since is None:
            deserted_since = time.monotonic()
            print("ledsim: the cluster has no workers; waiting for one ...", file=sys.stderr)
        elif time.monotonic() - deserted_since > SECONDS_WITHOUT_WORKERS:
            raise InputError(f"the cluster has no workers. Start some with `dask worker`. {RESUME}")
