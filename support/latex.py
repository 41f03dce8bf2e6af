"""Plain text, numbers and tables as LaTeX. Nothing here needs a package other than booktabs."""

import re
import textwrap
from collections.abc import Sequence

from secondhand.support.errors import InputError
from secondhand.support.files import printable

_GREEK = {
    "α": "alpha",
    "β": "beta",
    "γ": "gamma",
    "δ": "delta",
    "ε": "varepsilon",
    "η": "eta",
    "θ": "theta",
    "κ": "kappa",
    "λ": "lambda",
    "μ": "mu",
    "ν": "nu",
    "π": "pi",
    "ρ": "rho",
    "σ": "sigma",
    "τ": "tau",
    "φ": "phi",
    "ω": "omega",
    "Δ": "Delta",
    "Λ": "Lambda",
    "Ω": "Omega",
}
_SIGNS = {"±": "pm", "×": "times", "≤": "leq", "≥": "geq", "∞": "infty"}
_SPELLINGS = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        **{character: f"$\\{name}$" for character, name in (_GREEK | _SIGNS).items()},
        **{character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
        # At the start of a row, these would be read as options of the line break before it.
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': "''",
        "−": "$-$",
        "\n": " ",
    }
)
_NUMBER = r"-?(?:\d[\d,]*(?:\.\d+)?|inf)"
_QUANTITY = re.compile(rf"(?:{_NUMBER}(?: ± {_NUMBER})?|\({_NUMBER} ± {_NUMBER}\))(?:e[+-]\d+)?(?= !$|$)")
_PATH = re.compile(r"[\w -]+(\.[^\W\d][\w -]*)+")
_WIDEST_HEADING = 60
_STACKED_WIDTH = 13
_UNFIT_FOR_LABEL = re.compile(r"[\\{}%#~^$&\x00-\x1f]")


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is written."""
    spelt = printable(text).translate(_SPELLINGS)
    return re.sub("-(?=-)", "-{}", spelt)  # two hyphens would join into a dash


def _number_cell(text: str) -> str:
    """A number, with or without a margin, is set as mathematics. Anything else is text."""
    found = _QUANTITY.match(text)
    if not found:
        return escaped(text)
    digits, _, exponent = found[0].partition("e")
    formula = digits.replace(",", "{,}").replace("±", r"\pm").replace("inf", r"\infty")
    if exponent:
        formula += rf" \times 10^{{{int(exponent)}}}"
    return f"${formula}${text[found.end() :]}"


def _row(cells: Sequence[str], words: int) -> str:
    texts = [escaped(cell) for cell in cells[:words]]
    numbers = [_number_cell(cell) for cell in cells[words:]]
    return " & ".join(texts + numbers) + r" \\"


def _stacked(name: str, side: str) -> str:
    """A path with a line for each of its steps, or words in short lines."""
    if _PATH.fullmatch(name):
        lines = name.replace(".", ".\n").splitlines()
    else:
        lines = textwrap.wrap(name, _STACKED_WIDTH, break_long_words=False)
    text = r"\\".join(map(escaped, lines))
    return rf"\shortstack[{side}]{{{text}}}" if len(lines) > 1 else text


def _heading(names: Sequence[str], sides: str) -> str:
    """Names that would not fit across a page are stacked."""
    cells = [escaped(name) for name in names]
    if sum(map(len, names)) > _WIDEST_HEADING:
        cells = [_stacked(name, side) for name, side in zip(names, sides, strict=False)]
    return " & ".join(cells) + r" \\"


def tabular(header: Sequence[str], rows: Sequence[Sequence[str]], *, words: int) -> str:
    """A table with booktabs rules. The first `words` columns hold text, and the others numbers."""
    columns = max(len(row) for row in [header, *rows])
    sides = "".join("l" if column < words else "r" for column in range(columns))
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule"]
    if header:
        lines += [_heading(header, sides), r"\midrule"]
    lines += [_row(row, words) for row in rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def small_print(sentences: Sequence[str], *, bold: bool = False) -> str:
    """A paragraph that goes with a table."""
    weight = r"\bfseries" if bold else ""
    return rf"{{\footnotesize{weight} {escaped(' '.join(sentences))}\par}}"


def table(parts: Sequence[str], *, caption: str | None, label: str | None) -> str:
    """The parts, one below the other. With a caption or a label they make a float."""
    body = "\n\\par\\smallskip\n".join(parts)
    if not caption and not label:
        return body + "\n"
    # Only a caption numbers a table, so a label needs one, if an empty one.
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{escaped(caption or '')}}}"]
    if label:
        if unfit := _UNFIT_FOR_LABEL.search(label):
            raise InputError(f"cannot hold {unfit[0]!r}; use a key such as 'tab:costs'", "label")
        lines.append(rf"\label{{{label}}}")
    return "\n".join([*lines, r"\smallskip", body, r"\end{table}"]) + "\n"
