"""Options that messages mention. They are written as Python's keywords, and the command line shows flags.

A message writes an option in backticks with an equals sign: `days_per_unit=`, `id="none"` or
`all_failed=True`. A command prints these as --days-per-unit, --id none and --all-failed.
"""

import re

_KEYWORD = re.compile(r"`([a-z][a-z_]*)=([^`]*)`")


def flag(keyword: str) -> str:
    """The command's flag for a keyword."""
    return "--" + keyword.replace("_", "-")


def _as_flag(mention: re.Match[str]) -> str:
    keyword, value = mention.groups()
    if value in ("", "True"):
        return flag(keyword)
    if " " not in value:
        value = value.strip("\"'")
    return f"{flag(keyword)} {value}"


def with_flags(message: str) -> str:
    """The message as the command line shows it."""
    return _KEYWORD.sub(_as_flag, message)
