"""Python callers are told of keywords, and the command line of flags."""

import ast
import re

import pandas as pd
import pytest
from surface import ROOT, source_files

import secondhand as sh
from secondhand.support.options import with_flags


def test_keywords_become_flags():
    message = 'give `as_of=`, `id="none"` or `all_failed=True`; see `notes`'
    assert with_flags(message) == "give --as-of, --id none or --all-failed; see `notes`"


def test_one_message_in_both_forms(command):
    pd.DataFrame({"owner": ["Ann", "Bo"], "colour": ["red", "blue"]}).to_csv("sales.csv", index=False)
    with pytest.raises(sh.InputError, match="name it with `sold=`"):
        sh.forecast(sh.load("washer"), "sales.csv")
    assert "name it with --sold" in command("forecast", "washer", "sales.csv").err


def test_no_text_outside_the_command_line_names_a_flag():
    allowed = ("cli/", "support/options.py")
    found = []
    for path in source_files():
        if not path.relative_to(ROOT).as_posix().startswith(allowed):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            texts = [
                node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)
            ]
            # A whole command, quoted as such, may have flags.
            found += [
                text
                for text in texts
                if re.search(r"(?<![\w-])--[a-z]", re.sub("`secondhand [^`]*`", "", text))
            ]
    assert found == []
