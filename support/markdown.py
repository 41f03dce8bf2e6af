"""A table or a file that was copied from a chat, a wiki or a README."""

import re

from secondhand.support.errors import InputError

_FENCE = re.compile(r"^ {0,3}(?:`{3,}|~{3,})[ \w+-]*$", re.MULTILINE)
_RULE = re.compile(r"^(?=[^\n]*\|)(?=[^\n]*-)[ \t|:+-]+$", re.MULTILINE)
_EMPHASIS = re.compile(r"(?<![^\s|])(\*\*|`)([^|\n*`]+)\1(?![^\s|])")


def without_markdown(text: str, header_line: int | None) -> tuple[str, list[str]]:
    """The text with all that is not the table blanked, so that lines keep their numbers; and a note on that."""
    if not any(mark in text for mark in ("```", "~~~", "|")):
        return text, []
    if not _FENCE.search(text) and not _RULE.search(text):
        return text, []
    lines = text.split("\n")
    blocks = _fenced_blocks(lines) or _ruled_blocks(lines)
    if header_line is not None:
        blocks = [block for block in blocks if header_line - 1 in block]
    if not blocks:
        return text, []
    if len(blocks) > 1:
        starts = " and ".join(str(block.start + 1) for block in blocks[:5])
        raise InputError(f"holds several tables, from lines {starts}; choose one with `header_line=`")
    (block,) = blocks
    table = "\n".join(lines[block.start : block.stop])
    if _ruled_blocks(lines[block.start : block.stop]):
        table = _EMPHASIS.sub(r"\2", _RULE.sub("", table))
    note = f"read the Markdown table on lines {block.start + 1} to {block.stop}, and nothing around it"
    return "\n" * block.start + table, [note]


def within_fences(text: str) -> str:
    """What stands between the only pair of fences, on the same lines; or else the whole text."""
    lines = text.split("\n")
    blocks = _fenced_blocks(lines)
    if len(blocks) != 1:
        return text
    return "\n" * blocks[0].start + "\n".join(lines[blocks[0].start : blocks[0].stop])


def _fenced_blocks(lines: list[str]) -> list[range]:
    """The places of the lines within each pair of fences, if they are enough for a table."""
    fences = [place for place, line in enumerate(lines) if _FENCE.match(line)]
    if any(line.count('"') % 2 for line in lines[: fences[0] if fences else 0]):
        return []  # the fence is in a quoted cell
    if len(fences) == 1 and not any(lines[fences[0] + 1 :]):
        fences.insert(0, -1)  # the opening one was not copied
    pairs = zip(fences[::2], [*fences[1::2], len(lines)], strict=False)
    return [range(start + 1, end) for start, end in pairs if end - start > 2]


def _ruled_blocks(lines: list[str]) -> list[range]:
    """The places of each run of lines with bars whose second is a rule, such as |---|---|."""
    blocks = []
    start = 0
    for place, line in enumerate([*lines, ""]):
        if "|" not in line:
            if place - start > 1 and _RULE.match(lines[start + 1]) and "--" in lines[start + 1]:
                blocks.append(range(start, place))
            start = place + 1
    return blocks
