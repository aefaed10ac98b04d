"""Whatever a file says of its currency or unit is applied or refused, and never passed over."""

import pytest

from petromargin.data.config.settings import Settings
from petromargin.data.feeds.reading import read_correction_file
from tests.support.feeds import MODEL, inputs_of, read, refusal

LONG = "date,series,{}\n2024-01-15,naphtha,{}\n"
PLANT = "plant,owner,site,country,process,{}\np,o,s,NL,cracker,{}\n"
LINK = "origin,destination,cargo,{}\nrotterdam,houston,gas,{}\n"


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (LONG.format("value,Currency,Unit", "600,EUR,MT"), "EUR/t"),
        (LONG.format("value,CCY,UoM", "600,US Dollar,barrel"), "USD/bbl"),
        (LONG.format("value,currency", "600,usd"), "USD/t"),
        (LONG.format("value,currency", "600,"), "USD/t"),
        (LONG.format("value,currency,unit", "600,USD,USc/gal"), "USc/gal"),
        (LONG.format("value,unit", "600,tonne"), "USD/t"),
        (LONG.format("Price (EUR),unit", "600,t"), "EUR/t"),
        (LONG.format("value,Unit of Measure", "600,USD/bbl"), "USD/bbl"),
        (LONG.format("Price in EUR/t", "600"), "EUR/t"),
        (LONG.format("price_eur_per_t", "600"), "eur per t"),
        (LONG.format("Price (cpg)", "600"), "USc/gal"),
        ("date,naphtha\n,cts/gal\n2024-01-15,600\n", "cts/gal"),
        ("date,naphtha\nCurrency,EUR\nUnit,MT\n2024-01-15,600\n", "EUR/t"),
        ("Currency,EUR\nUnit,MT\ndate,naphtha\n2024-01-15,600\n", "EUR/t"),
    ],
)
def test_a_unit_is_put_together(content, unit):
    assert inputs_of({"prices/a.csv": content}).quotes[["value", "unit"]].to_numpy().tolist() == [[600, unit]]


@pytest.mark.parametrize(
    ("feed", "content", "words"),
    [
        ("prices", LONG.format("value,currency", "600,EUR"), "row 2: the price of naphtha is in 'EUR'"),
        ("prices", LONG.format("value,currency", "600,USc"), "is in 'USc', but its unit is USD/t"),
        ("prices", LONG.format("value,currency,unit", "600,EUR,USD/t"), "is in 'EUR'"),
        ("prices", LONG.format("value,unit", "600,bbl"), "is per bbl"),
        ("prices", LONG.format("Price (EUR)", "600"), "is in 'EUR'"),
        ("prices", "date,naphtha (€)\n2024-01-15,600\n", "is in '€'"),
        ("prices", "date,naphtha,Währung\n2024-01-15,600,EUR\n", "is in 'EUR'"),
        ("corrections", LONG.format("value,reason,currency", "600,slip,EUR"), "is in 'EUR'"),
        ("capacity", PLANT.format("capacity,unit", "2000,t/day"), "row 2: is in 't/day'"),
        ("capacity", PLANT.format("capacity,unit", "1.2,MT"), "is in 'MT'"),
        ("capacity", PLANT.format("capacity,capacity_units", "600,kt of ethylene"), "scale = "),
        ("capacity", PLANT.format("capacity_tpd", "2000"), "does not clearly convert"),
        ("capacity", "Plants, in '000 tonnes\n" + PLANT.format("capacity", "6000"), "its title says"),
        (
            "supply_demand",
            "year,area,commodity,demand (kt),imports,exports\n2024,NL,ethylene,9,5,0\n",
            "none for imports",
        ),
        ("freight", LINK.format("cost,currency", "90,EUR"), "is in 'EUR'"),
        ("freight", LINK.format("cost,unit", "9,USD/bbl"), "is in 'USD/bbl'"),
        ("freight", LINK.format("cost_eur", "90"), "does not clearly convert"),
        ("duties", "importer,commodity,rate,unit\nNL,ethylene,0.5,%\n", "rate = 0.01"),
        ("indices", "date,area,index,value,currency\n2024,NL,labour,60000,EUR\n", "is in 'EUR'"),
        ("indices", "date,area,index,value (%)\n2024,NL,inflation,2.5\n", "does not clearly convert"),
    ],
)
def test_another_unit_is_refused(feed, content, words):
    assert words in refusal(read, feed, content)


def test_each_row_has_its_own_currency():
    content = "date,series,value,currency,unit\n2024-01-15,naphtha,1,EUR,t\n2024-01-16,naphtha,2,USD,bbl\n"
    assert read("prices", content + "2024-01-17,naphtha,3,EUR,t\n").frame["unit"].tolist() == [
        "EUR/t",
        "USD/bbl",
        "EUR/t",
    ]


def test_a_stated_unit_overrules_the_file():
    rows = read("prices", LONG.format("value,currency", "600,EUR"), 'constants = { unit = "USD/t" }')
    assert rows.frame["unit"].tolist() == ["USD/t"]


def test_a_correction_to_be_filed_keeps_its_currency():
    content = LONG.format("value,currency,unit", "600,EUR,t").encode()
    assert read_correction_file("fix.csv", content, Settings(), MODEL)["unit"].tolist() == ["EUR/t"]


def test_units_that_agree_with_the_feed():
    assert len(read("capacity", "Plants above 100 kt\n" + PLANT.format("capacity", "600000")).frame) == 1
    assert read("capacity", PLANT.format("capacity_kt", "600")).frame["capacity"].tolist() == [600_000]
    assert read("capacity", PLANT.format("capacity,unit", "9000,Cracker 2")).frame["capacity"].tolist() == [
        9000
    ]
    assert read("freight", LINK.format("cost,currency,unit", "90,USD,MT")).frame["cost"].tolist() == [90]


@pytest.mark.parametrize(
    ("feed", "content", "words"),
    [
        ("capacity", PLANT.format("capacity,Start-up", "9000,2030"), "'Start-up' is ignored"),
        ("duties", "importer,Origin,commodity,rate\nNL,US,ethylene,0.065\n", "'Origin' is ignored"),
    ],
)
def test_what_may_matter_and_is_not_read_is_a_warning(feed, content, words):
    (warning,) = read(feed, content).warnings
    assert words in warning.what
