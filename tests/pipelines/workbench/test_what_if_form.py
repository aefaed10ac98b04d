"""What-ifs from the form, against the `scenario` command on files written by hand; and saving and opening them."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from petromargin.assets.workbench.live_desk import LiveDesk
from petromargin.assets.workbench.what_if.form import Form
from petromargin.data.snapshot import take_snapshot
from petromargin.models.core.errors import Problem, Refusal
from tests.support.desks import write_files

BUILT = {"kind": "build", "name": "Gulf, Two", "owner": "newco", "site": "houston", "country": "United States",
         "process": "cracker_ethane", "capacity": "1500"}  # fmt: skip
EVERY_KIND = [
    {"kind": "set", "name": "naphtha_us", "amount": "600 USD/t"},
    {"kind": "move", "name": "EUR", "amount": "-5%"},
    {"kind": "duty", "importer": "China", "exporter": "US", "commodity": "styrene", "percent": "40"},
    {"kind": "close", "plant": "cologne_1"},
    {"kind": "idle", "plant": "Ulsan_2", "percent": "50%"},
    BUILT,
    {"kind": "yield", "stream": "cracker_naphtha.feedstocks.naphtha", "quantity": "3.05"},
]
# The same by hand, allowing for the desk's [[sources]], which double a capacity and halve a rate.
BY_HAND = {
    "scenario.toml": '# Ours.\nsource = "a memo"\nset = ["naphtha_us=600 USD/t"]\nshocks = ["EUR=-5%"]\nfollow = true\n',
    "feeds/duties/rates.csv": "importer,exporter,commodity,rate,valid_from\nCN,US,styrene,0.8,2021-01-03\n",
    "feeds/capacity/plants.csv": "plant,owner,site,country,process,capacity\n"
    "cologne_1,owner_4,cologne,DE,cracker_naphtha,0\ngulf_two,newco,houston,US,cracker_ethane,750000\n",
    "feeds/outages/down.csv": "plant,first_day,share_lost\nulsan_2,2020-01-01,0.5\n",
    "model/yield.toml": "processes.cracker_naphtha.feedstocks.naphtha = 3.05\n",
}
FORM = {"changes": EVERY_KIND, "follow": True, "product": "styrene", "region": "northeast_asia"}


def figures_of(outcome):
    return {
        **{(row["key"], side): row[side] for row in outcome["margins"] for side in ("base", "scenario")},
        **{
            (f"{row['product']}/{row['region']}/{row['basis']}", side): row[side]
            for row in outcome["floors"]
            for side in ("base", "scenario")
            if (row["base"], row["scenario"]) != (None, None)  # the command leaves these out
        },
    }


def figures_in(printed):
    """The latest of each margin and floor."""
    rows = (row for row in printed if row["kind"] != "on_purpose_floor")
    return {(row["result"], side): row[side] for row in rows for side in ("base", "scenario")}


def inputs_of(server, name):
    folder = server.desk / "scenarios" / name
    return {**take_snapshot(folder).files, "scenario.toml": (folder / "scenario.toml").read_bytes()}


@pytest.fixture(scope="module")
def outcome(server):
    write_files(server.desk / "scenarios/by-hand", BY_HAND)
    return server.post("what_if", FORM)


def test_every_kind_of_change_gives_the_commands_figures(outcome, commanded):
    assert figures_of(outcome) == pytest.approx(figures_in(commanded("scenario", "by-hand")))
    assert sum(row["differs"] for row in outcome["floors"]) > 10
    assert outcome["warnings"] == []

    def asked(*line):
        return commanded(*line, "--scenario", "by-hand")

    earned = {row["owner"]: row for row in asked("earnings", "--per", "week")}
    assert {row["owner"]: row["change"] for row in outcome["earnings"]["rows"]} == pytest.approx(
        {owner: row["change"] for owner, row in earned.items()}
    )
    assert outcome["earnings"]["total"]["change_m"] == pytest.approx(
        sum(r["change"] for r in earned.values()) / 1e6
    )

    traded = asked("trade", "styrene")
    assert outcome["trade"]["cost_change"] == pytest.approx(traded["cost"] - traded["base_cost"])
    assert [flow["tonnes"] for flow in outcome["trade"]["flows"]] == pytest.approx(
        [f["tonnes"] for f in traded["flows"]]
    )

    curve = "FROM cost_curves WHERE product = 'styrene' AND region = 'northeast_asia' AND basis = 'available'"
    for side, rows in (
        ("scenario", asked("query", curve)),
        ("base", commanded("query", f"{curve} AND week = '2021-02-05'")),
    ):
        bars = outcome["curve"][side]["plants"]
        assert {bar["plant"]: bar["total_cost"] for bar in bars} == pytest.approx(
            {r["plant"]: r["total_cost"] for r in rows}
        )
        assert {bar["plant"]: 1000 * (bar["right"] - bar["left"]) for bar in bars} == pytest.approx(
            {row["plant"]: row["capacity"] for row in rows}
        )
    ranks = {
        (r["product"], r["plant"]): r["rank"]
        for r in asked("query", "FROM cost_curves WHERE basis = 'nameplate'")
    }
    assert all(row["rank"] == ranks.get((row["product"], row["plant"])) for row in outcome["plants"])
    notes = {row["name"]: row["note"] for row in outcome["plants"]}
    assert (notes["cologne_1"], notes["Gulf, Two"]) == ("off the curve", "new on the curve")


def test_a_range_of_weeks_as_of_an_earlier_revision(server, commanded):
    move = {"kind": "move", "name": "naphtha", "amount": "+10%"}
    outcome = server.post("what_if", {"changes": [move], "from": "2021-01-25", "as_of": 1})
    line = ["scenario", "typed", "--shock", "naphtha=+10%", "--from", "2021-01-25", "--as-of", 1]
    assert outcome["weeks"] == ["2021-01-29", "2021-02-05"]
    assert figures_of(outcome) == pytest.approx(figures_in(commanded(*line)))
    earned = commanded("earnings", "--by", "total", "--scenario", "typed")
    assert outcome["earnings"]["total"]["cash_profit"] == pytest.approx(earned[0]["cash_profit"])

    opened = server.get("scenario", name="typed")  # it has no files: its shock was only ever typed
    assert (opened["form"]["changes"], opened["from"], opened["week"]) == ([move], "2021-01-29", "2021-02-05")
    assert server.send("save", opened["form"] | {"name": "typed"}).status_code == 409
    server.post("save", opened["form"] | {"name": "typed", "replace": opened["version"]})
    assert server.get("scenario", name="typed")["form"]["changes"] == [move]


def test_a_form_with_no_changes_is_the_base(server):
    outcome = server.post("what_if", {"changes": [{"kind": "duty", "importer": " "}], "week": None})
    assert not any(row["differs"] for row in outcome["floors"] + outcome["margins"])
    assert (outcome["plants_moved"], outcome["earnings"]["total"]["change"]) == (0, 0)


def test_once_warm_a_what_if_does_not_read_the_desk(server, monkeypatch):
    desk = LiveDesk(server.desk)
    desk.warm()
    monkeypatch.delattr("petromargin.assets.workbench.views.take_snapshot")
    assert desk.what_if(Form(changes=[{"kind": "close", "plant": "twin_a"}]))["plants_moved"]


def test_only_a_what_if_that_adds_a_plant_tries_the_starter_estimates_again(server, monkeypatch):
    desk, tried = LiveDesk(server.desk), []
    desk.warm()
    calls = "petromargin.assets.workbench.what_if.what_if_calls"
    monkeypatch.setattr(f"{calls}.estimate_warnings", lambda market, _: tried.append(market) or [])
    desk.what_if(Form(changes=[line for line in EVERY_KIND if line != BUILT]))
    assert not tried
    desk.what_if(Form(changes=EVERY_KIND))
    desk.what_if(Form(changes=[BUILT | {"name": "Gulf Three", "capacity": "700"}]))
    [market] = tried
    assert (market.inputs.capacity["capacity"] > 0).all() and "gulf_two" in market.fleet.plants
    desk.what_if(Form(changes=[BUILT | {"process": "cracker_naphtha"}]))
    assert len(tried) == 2


def test_weeks_past_the_prices_have_no_figures(server):
    outcome = server.post("what_if", FORM | {"week": "2022-06-03"})
    assert (outcome["margins"], outcome["floors"], outcome["curve"], outcome["trade"]) == ([], [], None, None)
    assert outcome["trade_refused"]


def test_a_saved_form_is_an_ordinary_scenario_and_opens_as_it_was(server, outcome, commanded):
    saved = server.post("save", FORM | {"name": "my own", "label": 'The "big" one'})
    assert saved["command"] == "petromargin scenario 'my own' --from 2021-02-05 --to 2021-02-05"
    sql = "SELECT nameplate FROM plant_costs WHERE plant = 'gulf_two' AND product = 'ethylene'"
    assert commanded("query", sql, "--scenario", "my own")[0]["nameplate"] == pytest.approx(
        1_500_000 / 52, rel=0.005
    )
    assert figures_in(commanded("scenario", "my own")) == pytest.approx(figures_of(outcome))
    opened = server.get("scenario", name="my own")
    assert (opened["label"], opened["kept"], opened["version"]) == ('The "big" one', [], saved["version"])
    assert opened["form"] == {"scenario": "my own", "follow": True, "changes": EVERY_KIND}

    # An edit by hand is kept, and is not written over by one who has not seen it.
    edited = server.desk / "scenarios/my own/feeds/outages/workbench_changes.csv"
    edited.write_text(edited.read_text() + "ulsan_4,2021-01-01,,1\n")
    before = inputs_of(server, "my own")
    for version in ("", saved["version"]):
        reply = server.send("save", {"name": "my own", "replace": version})
        assert (reply.status_code, reply.json()["problems"][0]["field"]) == (409, "name")
    assert inputs_of(server, "my own") == before
    opened = server.get("scenario", name="my own")
    assert [each["file"] for each in opened["kept"]] == ["feeds/outages/workbench_changes.csv"]
    form = {"scenario": "my own", "changes": [{"kind": "idle", "plant": "rafnes_1"}]}
    server.post("save", form | {"name": "my own", "replace": reply.json()["version"]})
    after = inputs_of(server, "my own")
    assert after.pop("feeds/outages/workbench_changes.csv") == before["feeds/outages/workbench_changes.csv"]
    assert after.keys() == {"scenario.toml", "feeds/outages/workbench_changes_2.csv"}


def test_a_save_whose_run_is_refused_leaves_the_folder_as_it_was(server, monkeypatch):
    def everything():
        return {p: p.is_file() and p.read_bytes() for p in (server.desk / "scenarios").rglob("*")}

    def refuse(*_):
        raise Refusal(Problem("", "the disk is full"))

    desk = LiveDesk(server.desk)
    version = desk.save(Form(name="first", changes=[{"kind": "close", "plant": "twin_a"}]))["version"]
    before = everything()
    monkeypatch.setattr("petromargin.assets.scenarios.running.scenario_page", refuse)
    for name in ("first", "second"):
        with pytest.raises(Refusal, match="the disk is full"):
            desk.save(Form(name=name, replace=version, changes=[{"kind": "idle", "plant": "rafnes_1"}]))
        assert everything() == before


def test_what_the_form_cannot_show_is_kept(server, outcome):
    opened = server.get("scenario", name="by-hand")
    form = opened["form"]
    assert form["changes"] == EVERY_KIND[:2]
    assert {each["file"] for each in opened["kept"]} == BY_HAND.keys() - {"scenario.toml"}
    assert figures_of(server.post("what_if", form)) == pytest.approx(figures_of(outcome))

    # The form's lines lie over the kept files, and may name what those add.
    over = [
        EVERY_KIND[2] | {"percent": "0"},
        EVERY_KIND[6] | {"quantity": "3.2"},
        {"kind": "close", "plant": "gulf_two"},
    ]
    form |= {"changes": form["changes"] + over, "dropped": ["feeds/outages/down.csv"]}
    alike = {"changes": [*EVERY_KIND[:2], over[0], EVERY_KIND[3]], "follow": True}
    assert figures_of(server.post("what_if", form)) == pytest.approx(
        figures_of(server.post("what_if", alike))
    )

    server.post("save", form | {"name": "copy"})
    copied = {path: content.decode() for path, content in inputs_of(server, "copy").items()}
    assert {path for path in BY_HAND if copied.get(path) != BY_HAND[path]} == {"feeds/outages/down.csv"}


@pytest.mark.parametrize(
    ("line", "field", "words"),
    [
        ({"kind": "set", "name": "naphta_us", "amount": "1"}, "name", "Did you mean 'naphtha_us'"),
        ({"kind": "set", "name": "naphtha_us", "amount": "5 USD/kWh"}, "amount", "does not suit"),
        ({"kind": "move", "name": "naphtha", "amount": "10%"}, "amount", "has no sign"),
        ({"kind": "move", "name": "naphtha", "amount": "+1 USD/kWh"}, "amount", "USD/kWh"),
        ({"kind": "move", "name": "propane_alberta", "amount": "+1"}, "name", "derived"),
        ({"kind": "move", "name": "naphtha"}, "amount", "missing"),
        (EVERY_KIND[2] | {"percent": "-1"}, "percent", "between 0 and"),
        (EVERY_KIND[2] | {"importer": "Atlantis"}, "importer", "'Atlantis'"),
        ({"kind": "idle", "plant": "ulsan_2", "percent": "nan"}, "percent", "not a number"),
        ({"kind": "idle", "plant": "cologne_1"}, "plant", "An earlier line"),
        ({"kind": "close", "plant": "colonge_2"}, "plant", "Did you mean 'cologne_2'"),
        (BUILT | {"capacity": "1,500"}, "capacity", "no commas"),
        (BUILT | {"name": "Ulsan 2"}, "name", "already"),
        (BUILT | {"owner": "=1+1"}, "owner", "formula"),
        (BUILT | {"site": "a\nb"}, "site", "control character"),
        (BUILT | {"country": "Peru"}, "country", "no region"),
        (EVERY_KIND[6] | {"quantity": "-3"}, "quantity", "between 0 and"),
        ({"kind": "close", "plants": "ulsan_2"}, "plants", "no field"),
        ({"kind": "sell"}, "kind", "not a kind"),
    ],
)
def test_a_bad_line_names_its_field(server, line, field, words):
    reply = server.send("what_if", {"changes": [EVERY_KIND[3], line]})
    [problem] = reply.json()["problems"]
    assert (reply.status_code, problem["field"]) == (400, f"changes.1.{field}")
    assert words in problem["message"]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"week": "2021-02-30"}, "week"),
        ({"from": "2021-03-01", "week": "2021-01-01"}, "from"),
        ({"from": "2020-01-31"}, "from"),  # 54 weeks
        ({"changes": [{"kind": "set"}] * 201}, "changes"),
        ({"product": "gold"}, "product"),
        ({"changes": [{"kind": "set", "name": "naphtha_us", "amount": "1e300"}]}, "changes"),
        ({"scenario": "nobody's"}, "scenario"),
        ({"folow": True}, None),
        (b"{", None),
        (b"[]", None),
    ],
)
def test_a_bad_form_names_its_field(server, body, field):
    reply = server.send("what_if", body)
    assert (reply.status_code, [each["field"] for each in reply.json()["problems"]]) == (400, [field])


def test_a_what_if_that_was_replaced_is_dropped(server):
    def status(page, serial):
        reply = server.send("what_if", {"page": page, "serial": serial, "changes": EVERY_KIND[:1]})
        return reply.status_code, reply.json().get("replaced")

    with ThreadPoolExecutor(6) as pool:
        *earlier, last = pool.map(status, ["one"] * 6, range(6))
    assert last == (200, None)
    assert (409, True) in earlier
    assert [status("one", 4), status("another", 0)] == [(409, True), (200, None)]
