"""Writing files whole or not at all, and making sure of their places before the work starts."""

import codecs
import csv
import errno
import io
import math
import os
import re
import stat
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from secondhand.support.errors import InputError, WriteFailed
from secondhand.support.files import PathLike

_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_FAULTS_OF_THE_NAME = (
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EISDIR,
    errno.ENAMETOOLONG,
    errno.EACCES,
    errno.ELOOP,
)


def write_fault(error: OSError, path: PathLike, mend: str = "") -> InputError:
    """The error to raise: the user's if the name is at fault, and otherwise an external one."""
    kind = InputError if error.errno in _FAULTS_OF_THE_NAME else WriteFailed
    return kind(f"cannot be written ({error.strerror}){mend}", source=str(path))


def _is_read_only(path: Path) -> bool:
    """An administrator may write anything, but should not undo a file's protection by mistake either."""
    return not os.access(path, os.W_OK) or not path.stat().st_mode & _ANY_WRITER


def _is_device(path: PathLike) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _require_unprotected(path: PathLike) -> None:
    if os.path.isfile(path) and _is_read_only(Path(path)):
        raise InputError("is read-only; name another file, or allow writing to it", source=str(path))


def _require_room(folder: Path, path: PathLike) -> None:
    """Try it, as permissions do not tell of a full disk or of a volume that is mounted read-only."""
    # Windows marks folders as read-only that are nothing of the kind.
    if os.name == "posix" and _is_read_only(folder):
        raise InputError(f"the folder {folder} is read-only; name another", source=str(path))
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\n")
    except OSError as error:
        raise write_fault(error, path) from None


def make_folder(path: PathLike) -> Path:
    """The folder, which is made if need be, and can be written to."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be used as a folder ({error.strerror}); name another", source=str(path)
        ) from None
    _require_room(Path(path), path)
    return Path(path)


def require_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, an output that cannot be written or would overwrite an input."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        raise InputError("is a folder; name a file", source=str(path))
    if _is_device(path):
        return
    if not os.path.isdir(target.parent):
        raise InputError(f"the folder {Path(path).parent} does not exist; create it first", source=str(path))
    try:
        with suppress(FileNotFoundError):
            target.stat()  # which tells of a name that is too long
    except OSError as error:
        raise write_fault(error, path) from None
    if target.exists() and any(os.path.exists(item) and target.samefile(item) for item in inputs):
        raise InputError("is also an input; name another file for the output", source=str(path))
    _require_unprotected(path)
    _require_room(target.parent, path)


def _start_like(scratch: Path, target: Path) -> None:
    """Give the scratch file the permissions of the one that it will replace, before it holds anything."""
    with suppress(FileNotFoundError):
        present = target.stat()
        scratch.touch(mode=0o600)
        if hasattr(os, "chown"):
            with suppress(OSError):  # only an administrator may give a file away
                os.chown(scratch, present.st_uid, present.st_gid)
        scratch.chmod(stat.S_IMODE(present.st_mode))


@contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


def _write_through(path: Path, data: bytes, mode: str = "wb") -> None:
    with open(path, mode) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())  # or else a power cut could leave the name on an empty file


def _rescued(data: bytes, path: PathLike) -> str:
    """Keep the data among the temporary files, which may be on another disk, and say where."""
    with suppress(OSError):
        handle, name = tempfile.mkstemp(prefix="secondhand-", suffix=Path(path).suffix)
        os.close(handle)
        try:
            _write_through(Path(name), data)
            return f"; it is kept as {name} instead"
        except OSError:
            os.unlink(name)
    return ""


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write a file, whole or not at all. One that is there keeps its permissions."""
    _require_unprotected(path)
    try:
        if _is_device(path):  # such as a pipe, which is written to and never replaced
            Path(path).write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        with _scratch_beside(target) as scratch:
            _start_like(scratch, target)
            _write_through(scratch, data)
            scratch.replace(target)
    except OSError as error:
        is_worth_keeping = error.errno not in (*_FAULTS_OF_THE_NAME, errno.EPIPE)
        raise write_fault(error, path, _rescued(data, path) if is_worth_keeping else "") from None


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    write_bytes(path, text.encode())


def create_text(path: Path, text: str) -> bool:
    """Write a file unless it exists. Of several processes that try at once, just one is told that it did."""
    try:
        with _scratch_beside(path) as scratch:
            _write_through(scratch, text.encode())
            try:
                os.link(scratch, path)  # so that nobody sees it half written
            except FileExistsError:
                raise
            except OSError:  # the file system has no links
                _write_through(path, text.encode(), "xb")
    except FileExistsError:
        return False
    except OSError as error:
        raise write_fault(error, path) from None
    return True


@contextmanager
def each_attempted() -> Iterator[Callable[..., bool]]:
    """Gives `attempt(write, *arguments)`, which says whether it wrote. The first failure is raised at the end.

    So one file that cannot be written costs neither the others nor what is to be printed.
    """
    faults: list[WriteFailed] = []

    def attempt(write: Callable[..., object], *arguments: object, **keywords: object) -> bool:
        try:
            write(*arguments, **keywords)
        except WriteFailed as fault:
            faults.append(fault)
            return False
        return True

    yield attempt
    if faults:
        faults[0].problem = ". So too ".join([faults[0].problem, *map(str, faults[1:])])
        raise faults[0]


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if not isinstance(value, str) or re.fullmatch(r"[+-]?[\d.,]+([eE][+-]?\d+)?", value):
        return value
    risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return "'" + value if risky else value


def write_csv(path: PathLike, header: Sequence[object], rows: Iterable[Iterable[object]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    data = text.getvalue().encode()
    # Without the mark Excel garbles accents. Plain ASCII needs none, and some programs stumble over it.
    write_bytes(path, data if data.isascii() else codecs.BOM_UTF8 + data)
