"""Run independent tasks in the calling thread, on local cores or on a user's executor.

A task is a pure function, so one that is lost with its worker is simply run again here.
"""

from __future__ import annotations

import contextlib
import os
import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from typing import Any, TypeVar

import numpy as np

from ivsolve.deadline import Deadline

from ._blas import one_blas_thread
from ._options import Options

Result = TypeVar("Result")

# Starting local workers costs about half a second, so they start only for more work than this.
_SECONDS_WORTH_WORKERS = 1.0
_SECONDS_OF_GRACE = 0.25
_IN_FLIGHT = 256
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")


class Runner:
    """A context in which to call `map`. Leaving it stops whatever still runs."""

    def __init__(self, options: Options, deadline: Deadline) -> None:
        self.options, self.deadline = options, deadline
        self._pool: Any = None
        self._started: list[futures.Future[None]] = []
        self._workers = int(options.workers or 0)
        self._seconds_alone = 0.0

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure is not None:
            self.deadline.cancel()
        if self._pool is not None:
            self._pool.shutdown(wait=True, kill_workers=True)

    def map(
        self, task: Callable[..., Result], arguments: Iterable[tuple[Any, ...]], count: int
    ) -> Iterator[tuple[int, Result]]:
        """Yield each i with ``task(*arguments[i], deadline)``, in order, while time lasts."""
        items, start = enumerate(arguments), time.monotonic()
        for index in range(count):
            if self.deadline.expired:
                return
            if (executor := self._executor(count - index)) is not None:
                yield from self._distribute(executor, task, items)
                return
            before = time.monotonic()
            yield index, _run(task, next(items)[1], self.deadline)
            self._seconds_alone += time.monotonic() - before
            self._consider_workers(
                (time.monotonic() - start) / (index + 1) * (count - index - 1), count
            )

    def _executor(self, tasks: int) -> futures.Executor | None:
        if self.options.executor is not None:
            return self.options.executor
        # Until the workers are up, the calling thread goes on alone.
        ready = any(future.done() and future.exception() is None for future in self._started)
        return self._pool if ready and tasks > 1 else None

    def _consider_workers(self, seconds_ahead: float, tasks: int) -> None:
        ahead = max(seconds_ahead, self._seconds_alone / 2)
        if self.deadline.remaining is not None:
            ahead = min(ahead, self.deadline.remaining)
        if (
            self._pool is not None
            or self._workers == 1
            or tasks < 2
            or ahead < _SECONDS_WORTH_WORKERS
        ):
            return
        import loky

        self._workers = self._workers or loky.cpu_count()
        if self._workers == 1:
            return
        try:
            environment = dict.fromkeys(_THREAD_VARIABLES, "1")
            self._pool = loky.ProcessPoolExecutor(
                self._workers, initializer=_prepare_worker, env=environment
            )
            self._started = [self._pool.submit(os.getpid) for _ in range(self._workers)]
        except (AssertionError, NotImplementedError, OSError):
            # A daemon may not have children, and some platforms have no processes at all.
            self._workers, self._pool = 1, None

    def _distribute(
        self,
        executor: futures.Executor,
        task: Callable[..., Result],
        items: Iterator[tuple[int, tuple[Any, ...]]],
    ) -> Iterator[tuple[int, Result]]:
        # A queued task's clock starts late, so with a time limit local workers get no queue.
        window = _IN_FLIGHT
        if executor is self._pool:
            window = self._workers * (4 if self.deadline.remaining is None else 1)
        queue: deque[tuple[int, tuple[Any, ...], futures.Future[Result]]] = deque()
        try:
            while not self.deadline.expired:
                running = [future for *_, future in queue if not future.done()]
                while (
                    len(running) < window
                    and len(queue) < 4 * _IN_FLIGHT
                    and (item := next(items, None))
                ):
                    running.append(self._submit(executor, task, item[1]))
                    queue.append((*item, running[-1]))
                if not queue:
                    return
                if not queue[0][2].done():
                    futures.wait(running, self.deadline.remaining, futures.FIRST_COMPLETED)
                while queue and queue[0][2].done() and not self.deadline.expired:
                    index, arguments, future = queue.popleft()
                    yield (
                        index,
                        future.result()
                        if _succeeded(future)
                        else _run(task, arguments, self.deadline),
                    )
            futures.wait([future for *_, future in queue], _SECONDS_OF_GRACE)
            yield from (
                (index, future.result()) for index, _, future in queue if _succeeded(future)
            )
        finally:
            if executor is not self._pool:
                for *_, future in queue:
                    future.cancel()

    def _submit(
        self, executor: futures.Executor, task: Callable[..., Result], arguments: tuple[Any, ...]
    ) -> futures.Future[Result]:
        try:
            return executor.submit(_Call(task, arguments, self.deadline))
        except futures.BrokenExecutor as error:
            lost: futures.Future[Result] = futures.Future()
            lost.set_exception(error)
            return lost


class _Call:
    """A task with its arguments, closed so that a scheduler neither unpacks nor merges them."""

    def __init__(
        self, task: Callable[..., Any], arguments: tuple[Any, ...], deadline: Deadline
    ) -> None:
        self.parts, self.identity = (task, arguments, deadline), os.urandom(16)

    def __call__(self) -> Any:
        return _run(*self.parts)


def _run(task: Callable[..., Result], arguments: tuple[Any, ...], deadline: Deadline) -> Result:
    with one_blas_thread(), np.errstate(under="ignore"):
        return task(*arguments, deadline)


def _succeeded(future: futures.Future[Any]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def _prepare_worker() -> None:
    """Leave Ctrl-C to the calling process, which stops the workers."""
    with contextlib.suppress(ValueError):
        signal.signal(signal.SIGINT, signal.SIG_IGN)
