import pytest

from petromargin.data.config.secrets import expand_secrets, redact
from petromargin.data.config.settings import load_settings
from tests.support.feeds import refusal, snapshot_of

ENTRY = '[[sources]]\nfiles = "prices/a.csv"\n'


def test_every_table():
    toml = 'on_hold = ["./mail", "-v"]\n[dask]\nscheduler = "local"\n[publish]\nurl = "postgresql://me:${KEY}@db/x"'
    settings = load_settings(snapshot_of({}, toml))
    assert (settings.on_hold, settings.on_release, settings.dask.scheduler) == (["./mail", "-v"], [], "local")
    assert settings.publish.schema_name == "petromargin"


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("on_relase = []", "on_relase: is not a known key. Did you mean 'on_release'?"),
        ('on_release = "mail me"', "list of arguments"),
        (ENTRY + "on_hold = []", "Move it above"),
        (
            ENTRY + 'dateformat = "%d"',
            "sources[1].dateformat: is not a known key. Did you mean 'date_format'?",
        ),
        (ENTRY + 'date_format = "dd/mm/yyyy"', "%d/%m/%Y"),
        (ENTRY + 'columns = { valeu = "x" }', "Did you mean 'value'?"),
        (ENTRY + 'encoding = "klingon"', "not an encoding"),
        (ENTRY + 'scale = { value = "MT" }', "million lb"),
        (ENTRY + 'database = "sqlite:///a.db"', "go together"),
        ('[[sources]]\nfiles = "price/a.csv"', "Did you mean 'prices'?"),
        ('[[sources]]\nfiles = "prices/../../a.csv"', "feed's folder"),
        ("[sources]", "two brackets"),
        ("a = ", "not valid TOML"),
    ],
)
def test_refused_by_key(toml, words):
    message = refusal(load_settings, snapshot_of({}, toml))
    assert message.startswith("petromargin.toml") and words in message


@pytest.mark.parametrize(
    "toml",
    [
        '[publish]\nurl = "postgresql://me:hunter2@db/x"',
        ENTRY + 'url = "https://example.invalid/x?a=1&api_key=hunter2"',
        ENTRY + 'url = "https://example.invalid"\nheaders = { Authorization = "Bearer hunter2" }',
    ],
)
def test_a_literal_secret_is_refused_and_not_repeated(toml):
    message = refusal(load_settings, snapshot_of({}, toml))
    assert "${NAME}" in message and "hunter2" not in message


def test_secrets(monkeypatch):
    monkeypatch.setenv("KEY", "p@ss/1")
    monkeypatch.setenv("URL", "postgresql://me:hunter2@db/x")
    assert expand_secrets("a://me:${KEY}@db/?k=${KEY}", "") == "a://me:p%40ss%2F1@db/?k=p%40ss%2F1"
    assert expand_secrets("Bearer ${KEY}", "") == "Bearer p@ss/1"
    assert redact("p@ss/1, p%40ss%2F1 or hunter2", "${KEY} ${URL}") == "${KEY}, ${KEY} or ${URL}"
    assert "here: needs the environment variable NOT_SET" in refusal(expand_secrets, "${NOT_SET}", "here")
