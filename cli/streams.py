"""Standard output and error that cannot stop a command, so that it still writes its files if a pipe is closed."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class GuardedStream:
    """Passes text on to a stream until that fails, and then keeps the `fault` and drops the rest."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream or io.StringIO()  # it may have been closed from the start
        self.fault: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # Typer would write to it, and so go round the guard
            raise AttributeError(name)
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """Write, if that is still possible."""
        with self._guard():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        """Flush, if that is still possible."""
        with self._guard():
            self._stream.flush()

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.fault = self.fault or error
            with suppress(OSError), open(os.devnull, "w") as nowhere:  # or Python's last flush would fail too
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded() -> Iterator[GuardedStream]:
    """Guard both streams within the block, and give standard output's guard."""
    originals = sys.stdout, sys.stderr
    guards: Any = [GuardedStream(stream) for stream in originals]
    sys.stdout, sys.stderr = guards
    try:
        yield guards[0]
    finally:
        for guard in guards:
            guard.flush()
        sys.stdout, sys.stderr = originals
