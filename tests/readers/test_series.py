"""Sites, analytes, bases and series are never pooled, whatever their headings."""

import pandas as pd
import pytest
from readers.made_up import DAYS, MEAN, lines, outcome

from cqbayes.errors import InputError
from cqbayes.readers.reading import read_record

RIGHT = (12, 0, round(MEAN, 9))
SITE_HEADINGS = ["code_station", "Messstellen-Nr.", "Estación", "Havaintopaikka", "Mérőhely", "站点", "x"]


@pytest.mark.parametrize("heading", SITE_HEADINGS)
@pytest.mark.parametrize(("ours", "other"), [("Mill", "Weir"), ("04100", "04200"), ("71001", "71002")])
@pytest.mark.parametrize("hour", ["10:00", "12:30"])
def test_two_sites(samples, heading, ours, other, hour):
    text = lines(f"{heading};date;tp", ours + ";{d} 10:00;{v}", f"{other};{{d}} {hour};{{w}}")
    with pytest.raises(InputError, match=f"(?s){ours}.*{other}"):
        samples(text, column="tp")
    assert outcome(samples(text, site=ours)) == RIGHT
    assert outcome(samples(text, site=ours, site_column=heading)) == RIGHT
    assert outcome(samples(text, where=f"{heading}={ours}", column="tp")) == RIGHT


def test_sites_in_blocks_on_different_days(samples):
    second = "".join(f"B,{day + pd.Timedelta(days=3):%Y-%m-%d},{i + 1}\n" for i, day in enumerate(DAYS))
    text = lines("hely,date,tp", "A,{d},{v}") + second
    with pytest.raises(InputError, match=r"start again.*'hely'.*--where.*--ignore-column"):
        samples(text)
    assert samples(text, ignore_column="hely")["values"] == 24
    assert outcome(samples(text, where="hely!=B")) == RIGHT


def test_a_name_that_heads_its_block_stands_for_the_block(samples):
    first, second = (lines("", ",{d},{" + key + "}").strip() for key in "vw")
    assert outcome(samples(f"site,date,tp\nUp{first}\nDown{second}", site="Up")) == RIGHT


@pytest.mark.parametrize(
    "header",
    [
        "Datum;Kenngröße;Messwert;Einheit",
        "fecha_muestreo;nombre_parametro;valor;unidades",
        "Provdatum;Ämne;Halt;Sort",
        "Dátum;Komponens;Érték;Mértékegység",
        "Дата;Показатель;Значение;Ед.",
    ],
)
def test_two_analytes(samples, header):
    text = lines(header, "{d};Zn;{v};µg/l", "{d};Nitrat;{w};mg/l")
    with pytest.raises(InputError, match=r"(?s)(Zn.*Nitrat|Nitrat.*Zn)"):
        samples(text)
    facts = samples(text, column="zn")
    assert (outcome(facts), facts["name"]) == ((12, 0, round(MEAN / 1000, 9)), "Zn")


def test_sites_and_analytes_under_unknown_headings_beside_other_numbers(samples):
    rows = ["A;1,5;{d};P;{v};0,5", "A;1,5;{d};N;{w};0,5", "B;2,5;{d};P;{w};0,5", "B;2,5;{d};N;{v};0,5"]
    text = lines("a;b;c;d;e;f", *rows)
    assert outcome(samples(text, site="A", column="P")) == RIGHT
    with pytest.raises(InputError, match="differ in 'a'"):
        samples(text, column="P", ignore_column="b")


def test_files_that_were_joined_keep_their_sites_apart(flow):
    with pytest.raises(InputError, match="several sites: 'A', 'B'"):
        flow(lines("# Station: A\ndate,q", "{d},{v}") + lines("# Station: B\ndate,q", "{d},{w}"))


def test_a_long_table_with_two_columns_of_numbers_asks_which(samples):
    text = lines("date,parameter,x,y", "{d},P,{v},{i}.5", "{d},N,{w},{i}.1")
    with pytest.raises(InputError, match="'P: x'"):
        samples(text, column="P")
    assert outcome(samples(text, column="P: x")) == RIGHT


@pytest.mark.parametrize(
    "pair",
    [("mg N/L", "mg NO3/L"), ("mg(N)/L", "mg(NO3)/L"), ("mgN/l", "mg/l NO3"), ("mg/L NO3-N", "mg-NO3/L")],
)
@pytest.mark.parametrize("analyte", [("parameter,", "Nitrate,"), ("", "")])
def test_two_bases(samples, pair, analyte):
    text = lines(
        f"date,{analyte[0]}value,unit",
        *(f"{{d}},{analyte[1]}{{{k}}},{u}" for k, u in zip("vw", pair, strict=True)),
    )
    with pytest.raises(InputError, match=r"(?s)as N'.*as NO3'"):
        samples(text)
    assert outcome(samples(text, column="as N")) == RIGHT


@pytest.mark.parametrize(
    ("heading", "ids"), [("time_series_id", ("aa", "bb")), ("sensor", "12"), ("kind_code", "XY")]
)
def test_two_series_of_discharge(flow, heading, ids):
    text = lines(f"{heading},time,flow", ids[0] + ",{d},{v}", ids[1] + ",{d},{w}")
    with pytest.raises(InputError, match=f"differ in '{heading}'"):
        flow(text)
    assert outcome(flow(text, where={heading: ids[0]})) == RIGHT


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("rep", "12"),
        ("type", ("routine", "field duplicate")),
        ("temp", ("{i}.5", "{i}.7")),
        ("flag", ("", "J")),
    ],
)
def test_replicates_are_one_series(samples, heading, labels):
    text = lines(f"date,tp,{heading}", "{d},{v}," + labels[0], "{d},{w}," + labels[1])
    assert samples(text, column="tp")["values"] == 24


@pytest.mark.parametrize(
    "option",
    [
        "site",
        "site_column",
        "analyte_column",
        "unit_column",
        "remark_column",
        "limit_column",
        "non_detect",
        "ignore_column",
    ],
)
def test_an_option_that_cannot_be_honoured_is_an_error(samples, option):
    with pytest.raises(InputError, match=f"'absent'.*--{option.replace('_', '-')}"):
        samples(lines("date,tp", "{d},{v}"), **{option: "absent"})


def test_a_title_may_confirm_the_site(samples):
    text = "Station: Mill\nStation ID: 0042\n" + lines("date,tp", "{d},{v}")
    assert samples(text, site="42")["site"] == "Mill"
    with pytest.raises(InputError, match="title names 'Mill'"):
        samples(text, site="Weir")


def test_a_record_is_named_for_its_site_and_solute_or_its_file(write):
    days = pd.date_range("2021-01-01", periods=30)
    gauges = pd.DataFrame({"date": days.append(days), "gauge": ["A"] * 30 + ["B"] * 30, "Q": range(60)})
    plain = pd.DataFrame({"date": days, "concentration": range(1, 31)})
    # The site chooses the gauge, though the samples name none.
    record = read_record(gauges, plain.rename(columns={"concentration": "TP"}), site="B")
    assert (record.name, record.site, record.discharge.iloc[0]) == ("B: TP", "B", 30)
    record = read_record(gauges[:30].drop(columns="gauge"), write(plain.to_csv(index=False), "avon_tp.csv"))
    assert (record.name, record.site) == ("avon_tp", None)
