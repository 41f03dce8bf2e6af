"""Connecting to a Dask scheduler, to which work then goes in place of this machine's cores."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from secondhand.support.errors import OptionError

_SCHEDULER_WAIT = 4
_WORKER_WAIT = 10
_CLOSING_WAIT = 2

_client: ContextVar[Any] = ContextVar("client", default=None)


def current_client() -> Any:
    """The Dask client of the `cluster` block that this runs in, or None."""
    return _client.get()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise OptionError('needs Dask; install it with: pip install ".[cluster]"', "cluster") from None
    try:
        return Client(address, timeout=_SCHEDULER_WAIT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        reason, _, _ = str(error).partition("\n")
        problem = f"no Dask scheduler answers at {address} ({reason:.120})"
        raise OptionError(f"{problem}; check the address, and that the scheduler runs", "cluster") from None


@contextmanager
def _without_its_log() -> Iterator[None]:
    """The client logs tracebacks for a fault that we tell of in one message."""
    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched", "utils")]
    were_disabled = [logger.disabled for logger in loggers]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, was_disabled in zip(loggers, were_disabled, strict=True):
            logger.disabled = was_disabled


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within this `with` block, simulations, searches, sweeps, quotes and forecasts run on a Dask cluster.

    The results equal those of one machine. A scheduler runs whatever code it is sent, so protect it with TLS.

    Parameters
    ----------
    address : str or None
        The scheduler's, such as "tcp://127.0.0.1:8786". With None, the work stays on this machine.

    Examples
    --------
    >>> import secondhand as sh
    >>> with sh.cluster(None):
    ...     result = sh.simulate(sh.load("circuit-board"), runs=1000, seed=1)
    """
    if address is None:
        yield
        return
    client = _connect(address)
    token = _client.set(client)
    with _without_its_log():
        try:
            try:
                client.wait_for_workers(1, timeout=_WORKER_WAIT)
            except OSError:
                raise OptionError(
                    f"the scheduler at {address} has no workers; start some", "cluster"
                ) from None
            yield
        finally:
            _client.reset(token)
            with suppress(OSError):  # the scheduler may be gone
                client.close(timeout=_CLOSING_WAIT)
