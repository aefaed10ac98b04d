"""The units in which plant lists and balances count a year's tonnes."""

import re

from petromargin.models.units import KG_PER_LB

_TONNES = {
    **dict.fromkeys(["t", "te", "tonne", "tonnes", "metrictons", "metrictonnes"], 1.0),
    **dict.fromkeys(["kt", "kmt", "ktonnes", "kilotonnes", "thousandtonnes", "000t", "000tonnes"], 1e3),
    **dict.fromkeys(["1000t", "1000tonnes"], 1e3),
    **dict.fromkeys(["milliont", "milliontonnes", "mmt"], 1e6),
    **dict.fromkeys(["millionlb", "millionlbs", "millionpounds", "mmlb", "mmlbs"], 1e3 * KG_PER_LB),
}
_A_YEAR = re.compile(r"(/|per|p)?(a|y|yr|year|annum)$")


def tonnes_in(unit: str) -> float | None:
    """Tonnes in one `unit`, or None. "MT" and "mt" are None: they mean a tonne to some, a million to others.

    >>> tonnes_in("kt/year"), tonnes_in("Mt"), tonnes_in("MT"), tonnes_in("t/day")
    (1000.0, 1000000.0, None, None)
    """
    packed = re.sub(r"[\s.,'’_]", "", unit)
    if _A_YEAR.sub("", packed) == "Mt":
        return 1e6
    return _TONNES.get(_A_YEAR.sub("", packed.casefold()))
