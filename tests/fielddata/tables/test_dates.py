"""A date that is given as an option."""

from datetime import date

import numpy as np
import pytest

from secondhand.fielddata.tables import parse_date
from secondhand.support.errors import OptionError


@pytest.mark.parametrize("given", ["31 Jan 2024", date(2024, 1, 31)])
def test_a_date_may_be_text_or_a_date(given):
    assert parse_date(given) == np.datetime64("2024-01-31")


def test_an_ambiguous_date_names_its_keyword():
    with pytest.raises(OptionError, match=r"^as_of: .*ambiguous"):
        parse_date("03/04/2024")
