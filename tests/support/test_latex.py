"""Text and numbers as LaTeX."""

import pytest

from secondhand.support import latex
from secondhand.support.errors import InputError


def test_every_special_character_is_escaped():
    assert latex.escaped("&%$#_{}") == r"\&\%\$\#\_\{\}"
    assert latex.escaped("\\~^") == r"\textbackslash{}\textasciitilde{}\textasciicircum{}"
    assert latex.escaped("[a]--β\n\n<") == r"{[}a{]}-{}-$\beta$  \textless{}"


def test_numbers_are_mathematics_and_names_are_not():
    text = latex.tabular(["a", "b"], [["-1", "-1,234.5 ± 1.2 !"], ["x", "(3.0 ± 2.0)e-10"]], words=1)
    assert r"-1 & $-1{,}234.5 \pm 1.2$ ! \\" in text
    assert r"x & $(3.0 \pm 2.0) \times 10^{-10}$ \\" in text


def test_long_paths_are_stacked_in_a_wide_heading():
    text = latex.tabular(["component.pump.upgrade"] * 4, [["1"] * 4], words=0)
    assert r"\shortstack[r]{component.\\pump.\\upgrade}" in text


def test_a_caption_is_text_and_a_label_is_a_key():
    assert latex.table(["body"], caption=None, label=None) == "body\n"
    text = latex.table(["body"], caption="5% of a_b", label="tab:a_b")
    assert "\\caption{5\\% of a\\_b}\n\\label{tab:a_b}" in text
    with pytest.raises(InputError, match="label: cannot hold"):
        latex.table(["body"], caption="", label="a}b")
