"""Telling the user's own Python from installed libraries, and pointing at its faults."""

import site
import sys
import sysconfig
import traceback
from collections.abc import Mapping
from types import FrameType, ModuleType
from typing import Any

from secondhand.support.errors import UserCodeError

_LIBRARY_FOLDERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
)


def package_of(module: str) -> str:
    """The top-level package that a module belongs to."""
    package, _, _ = module.partition(".")
    return package


def is_ours_or_pythons(module: str) -> bool:
    """Whether the module is part of this package or of the standard library."""
    return package_of(module) == "secondhand" or package_of(module) in sys.stdlib_module_names


def is_library(module: str) -> bool:
    """Whether the module is installed, and so no script, notebook or file of the user's."""
    if is_ours_or_pythons(module):
        return True
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module != "__main__" and is_in_library_folder(file)


def is_in_library_folder(path: str) -> bool:
    """Whether a file or folder lies where packages are installed."""
    return path.startswith(_LIBRARY_FOLDERS)


def is_users_source(module: ModuleType) -> bool:
    """Whether the module is a Python file of the user's."""
    return not is_library(module.__name__) and (getattr(module, "__file__", None) or "").endswith(".py")


def first_cause(error: BaseException) -> BaseException:
    """The error as it was first raised. SimPy raises a copy in each process that waits for a failed one."""
    while type(error.__cause__) is type(error) and error.__cause__:
        error = error.__cause__
    return error


def settings_text(values: Mapping[str, Any]) -> str:
    """Values by path, with all the digits that it takes to repeat a run."""
    return ", ".join(f"{path} = {value}" for path, value in values.items())


def users_frames(error: BaseException) -> list[tuple[FrameType, int]]:
    """The frames and lines of the user's own code through which the error came."""
    frames = traceback.walk_tb(error.__traceback__)
    return [(frame, line) for frame, line in frames if not is_library(frame.f_globals.get("__name__", ""))]


def blamed(error: BaseException, circumstances: str = "") -> UserCodeError:
    """An exception from the user's code as one message, which shows the innermost of their own lines."""
    lines = [f"{type(error).__name__}: {error}"]
    if own := users_frames(error):
        lines += "".join(traceback.StackSummary.extract(own[-1:]).format()).splitlines()
    if circumstances:
        lines.append(f"  {circumstances}")
    return UserCodeError("\n".join(lines))
