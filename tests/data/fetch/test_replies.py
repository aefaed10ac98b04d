"""What the command `fetch` saves of a reply: never a part, never a key, and of a zip only what is needed."""

# ruff: noqa: F811

import gzip
import io
import json
import zipfile
import zlib

import pytest

from petromargin.data.readers.formats.unpacking import unpack
from petromargin.data.snapshot import take_snapshot
from tests.support.feeds import inputs_from, xlsx
from tests.support.runs import invoke
from tests.support.web import SECRET, server, waits  # noqa: F401

ROWS = b"date,series,value\n2021-01-04,naphtha,474.7\n2021-01-05,naphtha,475.2\n2021-01-06,naphtha,476.9\n"
VALUES = [474.7, 475.2, 476.9]
NO_LENGTH = {"Content-Length": None}
GZIP = {"Content-Encoding": "gzip"}


@pytest.fixture
def fetch(tmp_path, server, capsys):
    def fetch(*replies, query="", entry="", files="prices/v/*.csv", retries=0):
        server.replies[:] = replies
        toml = f'[[sources]]\nfiles = "{files}"\nurl = "{server.url}/{query}"\nretries = {retries}\n{entry}'
        (tmp_path / "petromargin.toml").write_text(toml)
        status, out, err = invoke(capsys, "fetch", "--desk", tmp_path)
        return status, " ".join((out + err).split())

    return fetch


def saved(desk):
    return list(take_snapshot(desk).under("feeds").values())


def values(desk):
    return inputs_from(take_snapshot(desk)).quotes["value"].tolist()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.mark.parametrize(
    "reply",
    [
        (200, gzip.compress(ROWS)[:-12], GZIP),
        (200, gzip.compress(ROWS)[:-4], GZIP | NO_LENGTH),
        (200, zlib.compress(ROWS)[:-6], {"Content-Encoding": "deflate"}),
        (200, gzip.compress(ROWS)[:-12]),
        (200, zipped({"a.csv": ROWS})[:-30], NO_LENGTH),
        (200, b"%x\r\n%s\r\n" % (len(ROWS), ROWS), NO_LENGTH | {"Transfer-Encoding": "chunked"}),
        *((200, ROWS[:-lost], NO_LENGTH) for lost in (2, 3, 5, 6, 7, 10, 15, 20, 24)),
    ],
)
def test_a_cut_reply_is_not_saved(tmp_path, fetch, reply):
    status, said = fetch(reply, reply)
    assert (status, saved(tmp_path)) == (1, []) and "cut short" in said


def test_a_cut_that_looks_whole_is_given_away_by_a_second_reply_or_the_last_snapshot(tmp_path, fetch):
    at_a_rows_end = ROWS[: ROWS.rindex(b"\n2021")]
    assert fetch((200, at_a_rows_end, NO_LENGTH), (200, ROWS, NO_LENGTH))[0] == 1
    assert fetch((200, at_a_rows_end + b"\n", NO_LENGTH), (200, ROWS, NO_LENGTH))[0] == 1
    assert fetch((200, ROWS, NO_LENGTH), (200, ROWS, NO_LENGTH))[0] == 0
    assert fetch((200, at_a_rows_end + b"\n", NO_LENGTH))[0] == 1
    assert saved(tmp_path) == [ROWS]


@pytest.mark.parametrize(
    "reply",
    [
        (200, ROWS[:-1]),
        (200, ROWS[:-1], NO_LENGTH),
        (200, gzip.compress(ROWS[:-1]), GZIP | NO_LENGTH),
        (200, zlib.compress(ROWS, wbits=-15), {"Content-Encoding": "deflate"}),
    ],
)
def test_a_whole_reply_needs_no_final_newline(tmp_path, fetch, reply):
    assert (fetch(reply, reply)[0], values(tmp_path)) == (0, VALUES)


ECHO = json.dumps({"key": SECRET, "data": [{"date": "2021-01-04", "series": "naphtha", "value": 5}]})


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(ECHO.encode()),
        zipped({f"{SECRET}.json": ECHO}),
        gzip.compress(zipped({"a.json": ECHO})),
        ECHO.encode("utf-16"),
        xlsx({"a": [["date", "naphtha"], ["2021-01-04", 5]], "request": [[SECRET]]}),
    ],
    ids=["gzip", "zip", "both", "utf-16", "xlsx"],
)
def test_a_key_is_struck_out_of_a_packed_reply(tmp_path, fetch, content):
    assert fetch((200, content), query="?key=${KEY}")[0] == 0
    assert "unchanged" in fetch((200, content), query="?key=${KEY}")[1]
    [(name, plain)] = unpack("", *saved(tmp_path))
    if plain.startswith(b"PK"):
        book = zipfile.ZipFile(io.BytesIO(plain))
        plain = b"".join(map(book.read, book.namelist()))
    text = name + plain.replace(b"\0", b"").decode("latin-1")
    assert SECRET not in text and "${KEY}" in text and values(tmp_path) == [5]


@pytest.mark.parametrize(
    ("query", "entry"),
    [
        *(
            (f"?a=1&{name}=hunter2", "")
            for name in ("key", "appKey", "auth", "sig", "appid", "X-Amz-Signature")
        ),
        ("?code=hunter29f86d081884c7d65", ""),
        *(("", f'headers = {{ {name} = "hunter2" }}') for name in ("X-Auth-Key", "X-Auth", "X-RapidAPI-Key")),
        ("", 'headers = { X-Caller = "Bearer hunter2" }'),
        ("", '# url = "https://vendor.example/?key=hunter29f86d081884c7d65"'),
    ],
)
def test_a_written_key_is_refused_and_not_repeated(fetch, server, query, entry):
    status, said = fetch(query=query, entry=entry)
    assert (status, server.requests) == (1, []) and "archived" in said and "hunter2" not in said


def test_what_is_no_key_is_allowed(fetch):
    query = (
        "?keyword=a&series_key=D.USD&facets[series][]=EER_EPLLPA_PF4_Y44MB_DPG&id=9f86d081884c7d659a2feaa0"
    )
    entry = 'headers = { Accept = "text/csv", User-Agent = "Mozilla/5.0 (X11; Linux x86_64)" }'
    assert fetch((200, ROWS), query=f"{query}&from=20210104T000000Z&author=me", entry=entry)[0] == 0


def page(days, total=5):
    rows = [{"period": f"2021-01-{day:02}", "series": "naphtha", "value": str(day)} for day in days]
    return 200, json.dumps({"response": {"total": str(total), "data": rows}, "api_key": SECRET}).encode()


def test_a_capped_reply_is_paged_through(tmp_path, fetch, server):
    replies = page([4, 5]), (503, b""), page([6, 7]), page([8])
    assert fetch(*replies, query="?api_key=${KEY}&offset=0", retries=1)[0] == 0
    assert [path.rpartition("&")[2] for path, _ in server.requests] == [f"offset={n}" for n in (0, 2, 2, 4)]
    [snapshot] = saved(tmp_path)
    assert values(tmp_path) == [4, 5, 6, 7, 8] and SECRET.encode() not in snapshot


@pytest.mark.parametrize(
    ("replies", "words"),
    [
        ([page([4, 5]), page([])], "states 5 rows, but only 2 came"),
        ([page([4, 5]), page([5, 6])], "pages repeat"),
        ([page([4, 5]), page([6, 7], total=6)], "6 on another"),
        ([page([4, 5]), (500, b"")], "answered 500"),
        ([page([4, 5], total=401)], "more than 200 pages"),
    ],
)
def test_a_short_series_is_never_saved(tmp_path, fetch, replies, words):
    status, said = fetch(*replies)
    assert (status, saved(tmp_path)) == (1, []) and words in said


def test_retry_after_may_be_a_date(fetch, waits):
    now = {"Date": "Fri, 08 Jan 2021 23:00:00 GMT"}
    asked = ["Fri, 08 Jan 2021 23:00:30 GMT", "Fri, 08 Jan 2021 22:00:00 GMT", "soon"]
    assert fetch(*((429, b"", now | {"Retry-After": each}) for each in asked), (200, ROWS), retries=3)[0] == 0
    assert waits == [30, 2, 4]


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_407_is_the_proxys_fault(tmp_path, server, monkeypatch, capsys, scheme):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv(f"{scheme}_proxy", server.url)
    server.replies.append((407, b""))
    url = server.url.replace("http", scheme)
    (tmp_path / "petromargin.toml").write_text(f'[[sources]]\nfiles = "prices/a.csv"\nurl = "{url}"')
    status, _, said = invoke(capsys, "fetch", "--desk", tmp_path)
    assert status == 1 and "the proxy" in said and "HTTPS_PROXY" in said and "its url" not in said


def test_one_member_is_taken_whatever_its_version(tmp_path, fetch):
    def package(version, plant):
        plants = f"plant,owner,site,country,process,capacity\n{plant},o,s,NL,pdh,1000\n"
        others = {f"DATA/cracking_sources_ownership_{version}.csv": "x", "DATA/cement_sources_v1.csv": "x"}
        return 200, zipped(others | {f"DATA/cracking_sources_{version}.csv": plants})

    for version, plant in (("v5_9_0", "old"), ("v5_10_0", "new")):
        fetch(package(version, plant), entry='member = "cracking_sources_v*.csv"', files="capacity/*.csv")
    assert inputs_from(take_snapshot(tmp_path)).capacity["plant"].tolist() == ["new"]
    assert [content[:6] for content in saved(tmp_path)] == [b"plant,"] * 2
    for pattern, count in (("cracking_*", 2), ("crackers.csv", 0)):
        status, said = fetch(package("v6", "p"), entry=f'member = "{pattern}"', files="capacity/*.csv")
        assert status == 1 and f"{count} files" in said and "DATA/cracking_sources_v6.csv" in said


def test_of_a_history_only_the_new_days_are_saved_until_an_old_one_is_revised(tmp_path, fetch):
    def rates_after(*days):
        history = "Date,USD,CYP,\n" + "".join(f"2021-01-0{day},{rate},N/A,\n" for day, rate in days)
        assert fetch((200, zipped({"hist.csv": history})), entry='member = "*.csv"', files="fx/*.csv")[0] == 0
        return inputs_from(take_snapshot(tmp_path)).fx["rate"].tolist()

    assert rates_after((5, 1.25), (4, 1.24)) == [1.24, 1.25]
    for _ in range(2):
        assert rates_after((6, 1.26), (5, 1.25), (4, 1.24)) == [1.24, 1.25, 1.26]
    assert saved(tmp_path)[1:] == [b"Date,USD,CYP,\n2021-01-06,1.26,N/A,\n"]
    assert rates_after((6, 1.26), (5, 1.25), (4, 1.14)) == [1.14, 1.25, 1.26]
    assert rates_after((6, 1.26), (5, 1.25), (4, 1.24)) == [1.24, 1.25, 1.26]
