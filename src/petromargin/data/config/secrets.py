"""Passwords and keys: written as ${NAME}, taken from the environment, and kept out of files and messages."""

import os
import re
import tomllib
from collections.abc import Iterator
from urllib.parse import quote, quote_plus, unquote

from petromargin.models.core.errors import Problem, Refusal

_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_LOGIN = re.compile(r"://([^/:@]*)(?::([^/]*))?@")
_PARAMETER = re.compile(r"(?<=[?&;])([\w.\[\]-]+)=([^&;#\s\"']+)")
# Matched against a name in small letters with its words parted by _, as in x_auth_key.
_SECRET_NAME = re.compile(
    r"(key|token|secret|password|passwd|passphrase|passcode|pwd|credentials?|signature|cookie|authorization)\d*$"
    r"|(^|_)(auth|authentication|pass|pw|sig|jwt|bearer|hmac|session(_?id)?|app_?id|(auth|access|api)_?code)$"
    r"|secret|api_?key"
)
_NAME_OF_DATA = re.compile(r"(series|source|sort|data|row|partition|page|idempotency)_?(key|token)$")
_NAME_OF_A_THING = re.compile(r"(ids?|series|code_?list|symbols?|tickers?|match|version)(_\d*)?$")
_DATE = re.compile(r"(19|20)\d\d-?[01]\d-?[0-3]\d")
_CURE = (
    "This file is archived with every revision, so put it in an environment variable and write ${NAME} "
    "in its place. If a revision was published with it, have a new one issued."
)


def expand_secrets(text: str, where: str) -> str:
    """`text` with each ${NAME} taken from the environment. A password is escaped to fit its URL."""
    if unset := [name for name in _VARIABLE.findall(text) if not os.environ.get(name)]:
        what = f"needs the environment variable {', '.join(unset)}, which is not set"
        raise Refusal(Problem(where, what, f"Set it where petromargin runs: export {unset[0]}=…"))

    def value(found: re.Match[str]) -> str:
        before, after = text[: found.start()], text[found.end() :]
        is_login = re.search(r"://[^/@]*$", before) and re.match(r"[^/]*@", after)
        is_parameter = "://" in before and re.search(r"[?&][\w.-]+=$", before)
        secret = os.environ[found[1]]
        return quote(secret, safe="") if is_login or is_parameter else secret

    return _VARIABLE.sub(value, text)


def redact(text: str, template: str, at_least: int = 1) -> str:
    """`text`, with the value of each ${NAME} of `template` turned back into its name.

    Values of fewer than `at_least` characters are left, and so are dates: ?from=${START} is in the data too.
    """
    forms = {}
    for name in _VARIABLE.findall(template):
        secret = os.environ.get(name, "")
        # A variable may hold a whole URL or header, of which a server repeats only the password or the key.
        inner = [value for _, value in _secrets_in_url(secret)] + re.findall(
            r"^(?i:bearer|basic|token) (.+)", secret
        )
        for part in filter(None, [secret, secret.strip(), *inner]):
            in_json = part.replace("/", "\\/")
            for form in (part, in_json, unquote(part), quote(part), quote(part, safe=""), quote_plus(part)):
                forms[form] = forms[repr(form)[1:-1]] = f"${{{name}}}"
    forms = {
        form: name for form, name in forms.items() if len(form) >= at_least and not _DATE.fullmatch(form)
    }
    if not forms:
        return text
    pattern = "|".join(map(re.escape, sorted(forms, key=len, reverse=True)))
    return re.sub(pattern, lambda found: forms[found[0]], text)


def written_secrets(file: str, toml: str) -> Iterator[Problem]:
    """A problem for each password or key that valid settings spell out. None repeats it."""
    document = tomllib.loads(toml)
    tables = {f"sources[{number}]": each for number, each in enumerate(document.get("sources", []), 1)}
    for place, table in (tables | {"publish": document.get("publish", {})}).items():
        for key in ("url", "database"):
            for name, _ in _secrets_in_url(_VARIABLE.sub("", table.get(key, ""))):
                yield Problem(f"{file}, {place}.{key}", f"holds a password or key ({name})", _CURE)
        for name, value in table.get("headers", {}).items():
            if _is_generated(_VARIABLE.sub(" ", value), name) or (
                not _VARIABLE.search(value) and _is_secret(name, value)
            ):
                yield Problem(f"{file}, {place}.headers", f"{name} holds a password or key", _CURE)
    for number, line in enumerate(toml.splitlines(), 1):
        comment = re.search(r"(?:^|\s)#(.*)", line)
        if comment and any(_is_generated(value) for _, value in _secrets_in_url(comment[1])):
            yield Problem(
                f"{file}, line {number}", "has a key in a comment, which is archived too", "Delete it."
            )


def _secrets_in_url(url: str) -> Iterator[tuple[str, str]]:
    """What each is called, and its value. A connection string may be escaped within a parameter."""
    for user, password in _LOGIN.findall(url):
        if password or _is_generated(user):
            yield "its login", password or user
    for name, value in dict.fromkeys(_PARAMETER.findall(url) + _PARAMETER.findall(unquote(url))):
        if _is_secret(name, value):
            yield name, value


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", "_", name).casefold().strip("_")


def _is_secret(name: str, value: str) -> bool:
    """By what a parameter or a header is called, or by the look of its value.

    >>> [_is_secret(name, "abc") for name in ("key", "X-Auth-Key", "accessToken", "keyword", "series_key")]
    [True, True, True, False, False]
    """
    if not value.strip() or _NAME_OF_DATA.search(words := _words(name)):
        return False
    return bool(_SECRET_NAME.search(words) or re.match(r"(?i:bearer|basic) \S", value)) or _is_generated(
        value, name
    )


def _is_generated(value: str, name: str = "") -> bool:
    """Long, and jumbled as no word or series' code is. The id of a data set looks the same, and is allowed.

    >>> [_is_generated(text) for text in ("9f86d081884c7d659a2feaa0", "EER_EPLLPA_PF4_Y44MB_DPG")]
    [True, False]
    """
    runs = [] if _NAME_OF_A_THING.search(_words(name)) else re.findall(r"[A-Za-z\d]{16,}", value)
    return any(
        len(re.findall(r"\d+", run)) >= 3 and re.search(r"[A-Za-z].*[A-Za-z].*[A-Za-z]", run) for run in runs
    )
