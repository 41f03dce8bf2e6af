"""The unit that a column's name states, and the factor that brings its numbers into the scenario's units."""

import re
from collections.abc import Iterable

from secondhand.fielddata.records.headers import bracketed, unit_in
from secondhand.fielddata.tables.cells import key
from secondhand.models.fields import Dimension
from secondhand.models.scenario import Scenario
from secondhand.models.units import DAYS_IN, conversion, unit_name
from secondhand.support.errors import InputError

_RATES = (Dimension.PER_TIME, Dimension.MONEY_PER_TIME, Dimension.USAGE_PER_TIME)
_MONEY = (Dimension.MONEY, Dimension.MONEY_PER_TIME)
_USAGE = (Dimension.USAGE, Dimension.USAGE_PER_TIME)
_SHARES = (Dimension.FRACTION, Dimension.PROBABILITY)

_CURRENCIES = {
    "$": ("usd", "cad", "aud", "nzd", "sgd", "hkd", "mxn", "dollar"),
    "€": ("eur", "euro"),
    "£": ("gbp", "pound"),
    "¥": ("jpy", "cny", "yen", "yuan"),
    "₹": ("inr", "rupee"),
    "kr": ("sek", "nok", "dkk"),
    "": ("chf", "pln", "czk", "huf", "brl", "zar", "krw"),
}
"""Each sign, with the codes and words of the currencies that are written with it."""
_SIGNS = {word: sign for sign, words in _CURRENCIES.items() for word in (sign, *words) if word}
_SCALED = re.compile(
    r"thousand|million|000|\bcents?\b|\bpence\b|\b[km](?:[$€£¥]|eur|usd|gbp)|[$€£¥] ?[km]\b|^k$"
)
_PERCENT = re.compile(r"%|per ?cent")
_PER = re.compile(r"/|\bper\b")


def _currency_in(text: str) -> str:
    words = re.findall(r"[$€£¥₹]|[a-z]+", text.lower())
    found = [word.removesuffix("s") for word in words if word.removesuffix("s") in _SIGNS]
    return max(found, key=len, default="")  # a code says more than a sign


def _require_same_currency(stated: str, scenario: Scenario) -> None:
    given = _currency_in(stated)
    wanted = _currency_in(scenario.currency) or scenario.currency.lower()
    if not given or not wanted or given == wanted:
        return
    both_are_codes = len(given) == len(wanted) == 3 and "yen" not in (given, wanted)
    if both_are_codes or not _SIGNS[given] or _SIGNS[given] != _SIGNS.get(wanted):
        raise InputError(
            f"is in {given.upper()}, but the scenario's currency is {scenario.currency!r}; "
            "convert it, or change the scenario's currency"
        )


def require_plain_money(texts: Iterable[str], scenario: Scenario) -> None:
    """Refuse a header, and then the cells under it, if they speak of thousands or of another currency."""
    header, *cells = texts
    if _SCALED.search(header.lower().replace("_", " ")) or header.lower().endswith((" k", "_k")):
        raise InputError("is not in plain units of money; give it in the scenario's own units")
    for text in (header, *cells):
        _require_same_currency(text, scenario)


def _time_unit_of(column: str) -> str:
    """The unit of a column of times, from its brackets or from the end of its name."""
    name, *_ = re.split(r"[(\[]", column)
    at_the_end = next((unit for unit in DAYS_IN if key(name).endswith(f"{unit}s")), "")
    return unit_in(f"({bracketed(column)})") or at_the_end or bracketed(column)


def factor_for(column: str, dimension: Dimension, scenario: Scenario) -> float:
    """What the column's numbers are multiplied by. A unit that cannot be converted is refused.

    Words in brackets that are no unit, such as "net", change nothing.
    """
    if dimension is Dimension.TIME:
        return conversion(_time_unit_of(column), scenario.time_unit)
    stated = bracketed(column).strip().lower()
    cannot = InputError(
        f"is in {stated!r}, which cannot be converted for this key; give it in the scenario's own units"
    )
    if _SCALED.search(stated):
        raise cannot
    factor = 1.0
    amount = stated
    if (
        _PERCENT.search(stated) and dimension not in _MONEY
    ):  # beside money, as in "incl. 20% VAT", it is a remark
        if dimension not in (*_SHARES, Dimension.PER_TIME):
            raise cannot
        factor = 0.01
        amount = _PERCENT.sub("", stated)
    amount, *per = _PER.split(amount, maxsplit=1)
    if per and dimension in _RATES:
        factor /= conversion(per[0].strip(), scenario.time_unit)
    elif per and unit_name(per[0]) in DAYS_IN:
        raise cannot
    if dimension in _MONEY:
        _require_same_currency(amount, scenario)
    if dimension not in _USAGE and unit_in(f"({amount.strip()})"):
        raise cannot
    return factor
