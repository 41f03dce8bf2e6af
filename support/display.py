"""What a notebook or a paper shows of an object: its warnings, then sections of words and tables."""

import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from secondhand.support import latex
from secondhand.support.files import printable

_LONGEST_FACT = 110
_BOX = "margin:4px 0;padding:4px 8px;max-width:60em;color:#000;border-left:4px solid"
_WARNING_STYLE = f"{_BOX} #D55E00;background:#FBE3D6;font-weight:bold"
_NOTE_STYLE = f"{_BOX} #E69F00;background:#FDF3DC"


class Section(NamedTuple):
    """Some sentences and a table under a title."""

    title: str
    lines: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    words: int = 1
    """How many of the table's first columns hold words."""


class Display(NamedTuple):
    """Sections, with what must be known before their numbers are used. All of it is plain text."""

    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    def to_html(self) -> str:
        """A fragment that needs no style sheet. Warnings and notes come first."""
        parts = [_paragraph(warning, _WARNING_STYLE) for warning in dict.fromkeys(self.warnings)]
        parts += [_paragraph(note, _NOTE_STYLE) for note in dict.fromkeys(self.notes)]
        parts += [_html_section(section) for section in self.sections if section.lines or section.rows]
        # These classes keep a notebook from reading the text between two "$" as mathematics.
        return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])

    def to_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        """The tables, with the sentences and notes below them. Warnings come first."""
        parts = [latex.small_print([warning], bold=True) for warning in dict.fromkeys(self.warnings)]
        for section in self.sections:
            if section.rows:
                parts.append(latex.tabular(section.header, section.rows, words=section.words))
            if section.lines:
                parts.append(latex.small_print(section.lines))
        parts += [latex.small_print([note]) for note in dict.fromkeys(self.notes)]
        return latex.table(parts, caption=caption, label=label)


def _html_text(text: str) -> str:
    return escape(printable(text))


def _paragraph(text: str, style: str = "margin:2px 0") -> str:
    return f'<p style="{style}">{_html_text(text)}</p>'


def _html_row(cells: Sequence[str], tag: str, words: int) -> str:
    shown = []
    for column, cell in enumerate(cells):
        side = "left" if column < words else "right"
        shown.append(f'<{tag} style="text-align:{side};padding:2px 8px">{_html_text(cell)}</{tag}>')
    return f"<tr>{''.join(shown)}</tr>"


def _html_section(section: Section) -> str:
    parts = [_paragraph(section.title, "margin:10px 0 2px;font-weight:bold")] if section.title else []
    parts += [_paragraph(line) for line in section.lines]
    if section.rows:
        parts.append(f"<table><thead>{_html_row(section.header, 'th', section.words)}</thead><tbody>")
        parts += [_html_row(row, "td", section.words) for row in section.rows]
        parts.append("</tbody></table>")
    return "\n".join(parts)


def counted(count: int, noun: str) -> str:
    """Such as "1 note" or "2 notes"; empty for none."""
    if not count:
        return ""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def one_line(name: str, *facts: str) -> str:
    """A short `repr`. Empty facts are left out, and long ones lose their last words."""
    shown = [textwrap.shorten(printable(fact), _LONGEST_FACT, placeholder=" ...") for fact in facts if fact]
    return f"<{name}: {'; '.join(shown)}>"


class Displayed:
    """Gives a class that defines `_display` an HTML table for notebooks, and `to_latex`."""

    def _display(self) -> Display:
        raise NotImplementedError

    def _display_for_paper(self) -> Display:
        return self._display()

    def _repr_html_(self) -> str:
        return self._display().to_html()

    def to_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        """This as a LaTeX table, with its warnings and notes. It needs the package booktabs.

        Parameters
        ----------
        caption : str, optional
            Plain text. With it, the table is a float.
        label : str, optional
            The key by which the paper refers to the table.

        Returns
        -------
        str
            Estimates are rounded by their errors, and all text is escaped.
        """
        return self._display_for_paper().to_latex(caption=caption, label=label)
