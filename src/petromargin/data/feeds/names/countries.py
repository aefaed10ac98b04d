"""Countries by code or by name."""

import re
import unicodedata
from functools import cache

from petromargin.models.core.errors import did_you_mean

# Everyday names that ISO 3166 does not list.
_COMMON = {
    **dict.fromkeys(["uk", "greatbritain", "britain", "england", "scotland", "wales"], "GB"),
    **dict.fromkeys(["korea", "republicofkorea", "korearep", "skorea", "koreasouth"], "KR"),
    **dict.fromkeys(["uae"], "AE"),
    **{"russia": "RU", "turkey": "TR", "holland": "NL", "brunei": "BN", "ivorycoast": "CI", "ksa": "SA"},
    **{
        "prc": "CN",
        "mainlandchina": "CN",
        "chinesetaipei": "TW",
        "trinidad": "TT",
        "xk": "XK",
        "kosovo": "XK",
    },
}


def _key(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.casefold().replace("&", "and"))
    return re.sub(r"^the\b|[^a-z0-9]", "", plain)


@cache
def _names() -> dict[str, str]:
    import pycountry

    fields = ("alpha_2", "alpha_3", "name", "official_name", "common_name")
    return {
        name: country.alpha_2
        for country in pycountry.countries
        for field in fields
        if (name := dict(country).get(field))
    }


@cache
def _codes() -> dict[str, str]:
    return {_key(name): code for name, code in _names().items()} | _COMMON


def country_code(name: str) -> str | None:
    """The ISO 3166 code for a code or an English name.

    >>> [country_code(name) for name in ("na", "DEU", "South Korea", "The Netherlands", "Europe")]
    ['NA', 'DE', 'KR', 'NL', None]
    """
    return _codes().get(_key(name))


def country_advice(name: str, regions: list[str]) -> str:
    near = did_you_mean(name, [*regions, *(each for each in _names() if len(each) > 3)])
    listed = f", or a region of the model ({', '.join(regions)})" if regions else ""
    return near or f"Give an ISO code such as NL, or a country's name{listed}."
