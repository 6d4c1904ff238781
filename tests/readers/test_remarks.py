"""Units, limits, remarks and codes, found by their cells."""

import pytest
from readers.made_up import MEAN, lines, outcome

from cqbayes.errors import InputError

MICRO = (12, 3, round(MEAN / 1000, 9))
CENSORED, PLAIN = (12, 3, round(MEAN, 9)), (12, 0, round(MEAN, 9))


@pytest.mark.parametrize(
    ("header", "row", "low"),
    [
        ("Datum;Vorzeichen;Wert;Dim", "{d};;{v};µg/l", "{d};<;{v};µg/l"),
        ("a;b;c;d", "µg/L;{d};{v};=", "µg/L;{d};{v};<LQ"),
        ("a;b;c;d", "{d};{v};мкг/дм3;", "{d};{v};мкг/дм3;<"),
        ("date;Zn;u;x", "{d};{v};µg Zn/l;", "{d};{v};µg Zn/l;BDL"),
        ("date;Zn;u;x", "{d};{v};µg(Zn)/L;", "{d};{v};µg(Zn)/L;ND"),
        ("date;value;text;unit", "{d};{v};{v};µg/L", "{d};10;<{v};µg/L"),
        ("date;Zn (ug/L);unter BG", "{d};{v};0", "{d};{v};1"),
        ("date;Zn (ug/L);<LOD", "{d};{v};false", "{d};{v};true"),
        ("date;Zn (ug/L);belowDetectionQF;warmQF", "{d};{v};0;0", "{d};{v};1;0"),
        (";µg/l;mg/l\ndate;Zn;Pb", "{d};{v};{w}", "{d};<{v};{w}"),
        ("date;Zn", "{d};{v} µg/L", "{d};<{v} µg/L"),
        ("date;Zn;unit;MDL;MDL_unit", "{d};{v};ug/L;0.02;mg/L", "{d};;;0.02;mg/L"),
        ("date;Zn;unit;LOD;LODUnits", "{d};{v};ug/L;20000;ng/L", "{d};ND;ug/L;20000;ng/L"),
        ("date;Zn;unit;RL;unit", "{d};{v};ug/L;0.02;mg/L", "{d};ND;ug/L;0.02;mg/L"),
        ("date;Zn (ug/L);RL", "{d};{v};0.02 mg/L", "{d};ND;0.02 mg/L"),
        ("Datum;Bestimmungsgrenze;Dim;Zn;Dim2", "{d};0,02;mg/l;{v};µg/l", "{d};0,02;mg/l;<BG;µg/l"),
        ("date;Zn (ug/L);LD;LQ", "{d};{v};5;20", "{d};<LQ;5;20"),
        ("date;Zn (ug/L);norm limit;LOD", "{d};{v};900;20", "{d};ND;900;20"),
        ("date;NO3;unit;Zn;unit", "{d};{w};mg/L;{v};ug/L", "{d};{w};mg/L;<{v};ug/L"),
    ],
)
def test_units_and_limits_wherever_they_stand(samples, header, row, low):
    column = next((name for name in ("Zn", "value") if name in header), None)
    assert outcome(samples(lines(header, row, low=low), column=column)) == MICRO


@pytest.mark.parametrize(
    "cell", ["ND<{v}", "ND ({v})", "<LOQ ({v})", "{v} U", "<{v} ND", "less than {v}", "L{v}", "BDL <{v}"]
)
def test_a_non_detect_with_its_limit_in_words(samples, cell):
    assert outcome(samples(lines("date,tp", "{d},{v}", low="{d}," + cell))) == CENSORED


@pytest.mark.parametrize(
    ("heading", "plain", "code"),
    [
        ("lab_qualifier", "", "J,U"),
        ("flag", "J", "U H"),
        (
            "mnemo",
            "Résultat > seuil de quantification et < au seuil de saturation",
            "Résultat < seuil de détection",
        ),
        ("Bemerkung", "", "unter Bestimmungsgrenze"),
        ("observaciones", "", "no detectado"),
        ("CensorCode", "nc", "lt"),
    ],
)
def test_remarks_in_other_words(samples, heading, plain, code):
    text = lines(f"date;tp;{heading}", "{d};{v};" + plain, low="{d};{v};" + code)
    assert outcome(samples(text)) == CENSORED


@pytest.mark.parametrize("heading", ["fraction_code", "filter_cd", "status", "tide_flag", "x"])
@pytest.mark.parametrize("parameter", [("parameter,", "P,"), ("", "")])
def test_u_in_an_unrelated_column_is_no_remark(samples, heading, parameter):
    text = lines(f"date,{parameter[0]}value,{heading}", "{d}," + parameter[1] + "{v},U")
    assert outcome(samples(text)) == PLAIN


@pytest.mark.parametrize(
    ("flags", "low"),
    [
        ("NitrateCode,PotassiumCode,NH4Code", "1.5,2.5,,,,BDL"),
        ("StickstoffFlag,KaliumFlag,AmmonFlag", "1.5,2.5,20,,,<"),
        ("AmmonFlag,KaliumFlag", "1.5,2.5,,BDL,"),
    ],
)
def test_flags_in_a_block_at_the_end(samples, flags, low):
    text = lines(
        f"date,NO3-N,K,NH4-N,{flags}",
        "{d},1.{i},2.{i},{v},," + "," * (flags.count(",") - 1),
        low="{d}," + low,
    )
    counts = [outcome(samples(text, column=name))[:2] for name in ("NO3-N", "K", "NH4-N")]
    assert counts == [(12, 0), (12, 0), (12, 3)]


def test_flags_whose_owner_is_open_need_the_option(samples):
    text = lines("date,a,b,c,one_flag,two_flag", "{d},{w},{v},{w},,", low="{d},{w},{v},{w},<,")
    with pytest.raises(InputError, match="--remark-column"):
        samples(text, column="b")
    assert outcome(samples(text, column="b", remark_column="one_flag")) == CENSORED


@pytest.mark.parametrize("heading", ["flag", "Jelzés"])
@pytest.mark.parametrize(("plain", "code"), [("", "kh"), ("1", "4")])
def test_an_unknown_code_is_shown_and_can_be_named(samples, heading, plain, code):
    text = lines(f"date,tp,{heading},hatar", f"{{d}},{{v}},{plain},20", low=f"{{d}},,{code},20")
    facts = samples(text, column="tp")
    assert facts["values"] == 9
    assert f"'{code}' (3 rows)" in facts["notes"]
    assert "--non-detect" in facts["notes"]
    assert outcome(samples(text, column="tp", non_detect=code, limit_column="hatar")) == CENSORED


@pytest.mark.parametrize("code", ["u.B.", "-888"])
def test_a_code_in_place_of_the_value_can_be_named(samples, code):
    text = lines("date,tp,LOD", "{d},{v},20", low="{d}," + code + ",20")
    assert outcome(samples(text, non_detect=[code])) == CENSORED


def test_a_column_of_units_can_be_named(samples):
    text = lines("date,tp,u,v", "{d},{v},mg/L,ug/L", low="{d},<{v},mg/L,ug/L")
    assert outcome(samples(text, unit_column="v")) == MICRO


@pytest.mark.parametrize(
    ("title", "code"),
    [
        ("", "7999"),
        ("", "9999.9"),
        ("", "999999999999"),
        ("", "-7999"),
        ("", "-777"),
        ("# missing values are -1.000", "-1"),
        ("Fehlwert: -2", "-2"),
        ("# Missing value codes: -1, -2", "-2"),
        ("888 = no data", "888"),
        ("Missing data are coded as 0", "0"),
    ],
)
def test_a_number_that_stands_for_no_value(flow, samples, title, code):
    text = lines(title + "\ndate,x", "{d},{v}", low="{d}," + code)
    for facts in (flow(text), samples(text)):
        assert outcome(facts) == (9, 0, round((12 * MEAN - 60) / 9, 9))
        assert "3 values of" in facts["notes"]


def test_a_count_of_missing_values_is_no_code_and_a_flood_is_kept(flow):
    facts = flow("Missing values: 100\n" + lines("date,q", "{d},{v}") + "2021-12-01,999\n")
    assert (facts["values"], facts["maximum"]) == (13, 999)
    assert "--missing" in facts["notes"]


@pytest.mark.parametrize(("title", "word"), [("# ND = no data", "ND"), ('# missing value: "XX"', "XX")])
def test_a_word_that_the_file_declares_missing(samples, title, word):
    assert outcome(samples(lines(title + "\ndate,tp", "{d},{v}", low="{d}," + word)))[:2] == (9, 0)
