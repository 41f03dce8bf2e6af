"""Numbers as people read them."""

import math
import textwrap

from secondhand.support.files import printable


def significant(value: float, digits: int = 4) -> str:
    """At least `digits` significant figures, with no exponent unless the number is extreme."""
    if value == 0 or not 1e-6 <= abs(value) < 1e12:
        return f"{value + 0:.{digits}g}"  # adding 0 drops the sign of −0
    places = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{places}f}"
    if "." in text and digits <= 4:
        return text.rstrip("0").rstrip(".")
    return text


def with_margin(mean: float, margin: float) -> str:
    """The mean and its margin, both rounded to the margin's second figure."""
    if margin <= 1e-9 * abs(mean) or margin < 1e-9:
        return significant(mean, 6)
    places = max(1 - math.floor(math.log10(margin)), 0)
    return f"{mean:,.{places}f} ± {margin:,.{places}f}"


def short_text(value: object) -> str:
    """A value of any type, short enough for a tick or a legend."""
    return significant(value) if isinstance(value, float) else printable(f"{value!s:.24}")


def axis_label(name: str, unit: str) -> str:
    """A name with its unit in brackets, wrapped to fit beside an axis."""
    label = f"{name:.80} ({unit})" if unit else f"{name:.80}"
    return textwrap.fill(printable(label), 48)
