"""Applying a pure function to many items, here and in the workers at once.

The calling thread works through the items itself, and times them. Once what is left is worth it,
it also hands batches to the workers. It never waits for one: when no fresh item is left, it does
those that have not come back. So a worker that is slow to start, dies or raises costs only time,
and every exception is raised here, by the function itself.
"""

import io
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from itertools import islice
from typing import IO, Any, Generic, TypeVar

import numpy as np

from robustcore.control import Control
from robustcore.parallel.pool import POOLS, Pool, WorkerControl
from robustcore.registry import has_only_built_ins

__all__ = ["Packing", "as_finished", "map_in_order"]

T = TypeVar("T")
R = TypeVar("R")

#: Less work than this is not worth sending even to workers that are running.
_LEAST_SECONDS = 0.05
_BATCH_SECONDS = 0.03
#: The function travels with each batch, which is made longer by a second for so many bytes.
_BYTES_A_SECOND = 10e6
#: Longer data stay here, where they are not copied and BLAS has its own threads.
_MOST_BYTES = 16 * 2**20
_JOBS_KEPT = 4


class Packing:
    """How a function, its items and its results travel between processes."""

    def dump(self, value: object, file: IO[bytes]) -> None:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)

    def load(self, file: IO[bytes]) -> Any:
        return pickle.load(file)

    def dumps(self, value: object) -> bytes:
        file = io.BytesIO()
        self.dump(value, file)
        return file.getvalue()

    def loads(self, data: bytes) -> Any:
        return self.load(io.BytesIO(data))


def map_in_order(
    function: Callable[[T, Control], R],
    items: Iterable[T],
    count: int,
    control: Control,
    stage: str,
    packing: Packing | None = None,
) -> list[R]:
    """The results of `as_finished`, in the order of the items."""
    found = dict(as_finished(function, items, count, control, stage, packing))
    return [found[index] for index in range(len(found))]


def as_finished(
    function: Callable[[T, Control], R],
    items: Iterable[T],
    count: int,
    control: Control,
    stage: str,
    packing: Packing | None = None,
) -> Iterator[tuple[int, R]]:
    """Each item's position, with ``function(item, control)``, in no fixed order.

    The function must be pure, and is given a quiet control. If it cannot be pickled it runs only
    here. The `count` items are drawn as they are needed. Progress reads "`stage` 3 of 20".
    """
    fresh, inner = enumerate(items), control.quiet()
    shared: _SharedJob[T, R] | None = None
    may_share, done, own, first, spent = True, 0, 0, 0.0, 0.0
    try:
        while done < count:
            control.report(done / count, f"{stage} {done + 1:,} of {count:,}")
            entry = next(fresh, None) or (shared.take_back() if shared else None)
            if entry is None:
                return
            began = time.thread_time()
            results = [(entry[0], function(entry[1], inner))]
            seconds = time.thread_time() - began
            # The first item may pay for imports, or for a search that the others reuse.
            first, spent, own = (first, spent + seconds, own + 1) if own else (seconds, 0.0, 1)
            each = spent / (own - 1) if own > 1 else first * POOLS.is_started
            left = count - done - 1
            is_worth_it = may_share and left > 1 and each * left >= _LEAST_SECONDS
            if is_worth_it and (pool := POOLS.get(spent + each * left)):
                may_share = False
                shared = _SharedJob.open(pool, function, packing or Packing(), control.tolerance)
            if shared is not None:
                results += shared.collect()
                shared.hand_out(fresh, count - done - len(results), each, own)
            done += len(results)
            yield from results
    finally:
        if shared is not None:
            shared.close()
        elif spent >= _LEAST_SECONDS:
            POOLS.note(spent)


class _SharedJob(Generic[T, R]):
    """The items that are out with the workers."""

    def __init__(self, pool: Pool, payload: bytes, packing: Packing) -> None:
        self._pool, self._payload, self._packing = pool, payload, packing
        self._number = pool.open_job()
        self._out: dict[int, T] = {}
        self._batches: dict[Future[bytes], list[int]] = {}
        self._has_failed = False

    @classmethod
    def open(
        cls, pool: Pool, function: Callable[[T, Control], R], packing: Packing, tolerance: float
    ) -> "_SharedJob[T, R] | None":
        """None if a worker could not do just what this process would."""
        if not has_only_built_ins():
            return None
        file = _LimitedFile()
        try:
            pickle.dump(packing, file, pickle.HIGHEST_PROTOCOL)
            packing.dump((function, tolerance, np.geterr()), file)
        except Exception:  # Pickling raises what the objects' own methods do.
            return None
        return cls(pool, file.getvalue(), packing)

    def hand_out(self, fresh: Iterator[tuple[int, T]], left: int, each: float, timed: int) -> None:
        """Keep a batch running and another waiting for each worker, but leave a share for here.

        `each` is an item's seconds, judged from so many `timed` that no batch is larger.
        """
        workers = self._pool.size
        wanted = (_BATCH_SECONDS + len(self._payload) / _BYTES_A_SECOND) / max(each, 1e-6)
        while len(self._batches) < 2 * workers and not self._has_failed:
            if (unsent := left - len(self._out)) < 2:
                return
            size = max(1, min(round(wanted), timed, unsent // (2 * workers + 1)))
            if not (batch := dict(islice(fresh, size))):
                return
            self._out |= batch
            try:
                items = self._packing.dumps(list(batch.values()))
                future = self._pool.submit(_run_batch, self._number, self._payload, items)
            except Exception:
                self._has_failed = True
            else:
                self._batches[future] = list(batch)

    def collect(self) -> list[tuple[int, R]]:
        """The results that have come back, but for those that were found here meanwhile."""
        found: list[tuple[int, R]] = []
        for future in [future for future in self._batches if future.done()]:
            positions = self._batches.pop(future)
            try:
                results = self._packing.loads(future.result())
            except Exception:
                self._has_failed = True
                continue
            for position, result in zip(positions, results, strict=True):
                if position in self._out:
                    del self._out[position]
                    found.append((position, result))
        return found

    def take_back(self) -> tuple[int, T] | None:
        """The item that a worker would come to last."""
        return self._out.popitem() if self._out else None

    def close(self) -> None:
        self._pool.close_job(self._number)


class _LimitedFile(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _MOST_BYTES:
            raise OverflowError
        return super().write(data)


#: In a worker, the latest jobs by number, so that a search which items share is made once.
_jobs: dict[int, Any] = {}


def _run_batch(number: int, payload: bytes, items: bytes) -> bytes:
    control = WorkerControl(number)
    control.check()
    if number not in _jobs:
        file = io.BytesIO(payload)
        packing = pickle.load(file)
        _jobs[number] = packing, *packing.load(file)
    if len(_jobs) > _JOBS_KEPT:
        del _jobs[next(iter(_jobs))]
    packing, function, control.tolerance, errors = _jobs[number]
    results = []
    with np.errstate(**errors):
        for item in packing.loads(items):
            control.check()
            results.append(function(item, control.quiet()))
    packed: bytes = packing.dumps(results)
    return packed
