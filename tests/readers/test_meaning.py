"""Units, numbers, missing values and non-detects."""

import pytest

from cqbayes.errors import InputError

CFS = 0.028316846592


def table(header, *rows, sep=","):
    lines = [f"2021-03-{13 + i}{sep}{row}" for i, row in enumerate(rows)]
    return "\n".join([f"date{sep}{header}", *lines])


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((h, 1) for h in ("discharge_m3s", "Q [m³/s]", "q_m3_s", "Flow m3 s-1", "flow_cms", "流量(㎥/s)")),
        *(
            (h, CFS)
            for h in ("Flow (cfs)", "Qcfs", "flowCFS", "FLOW_CFS", "q (ft^3/s)", "flow_ft3s", "00060")
        ),
        *((h, 1e-3) for h in ("Q (L/s)", "flow_lps", "q_ls", "Flow (litres per second)")),
        ("Flow (ML/day)", 1 / 86.4),
    ],
)
def test_discharge_units(flow, heading, factor):
    facts = flow(table(heading, 2))
    assert facts["mean"] == pytest.approx(2 * factor)
    assert "assumed" not in facts["notes"]


@pytest.mark.parametrize("heading", ["Q (mm/d)", "flow_mm_day", "Q (l/s/km2)", "flow_kcfs", "Q (1000 m3/d)"])
def test_discharge_that_does_not_convert_is_refused(flow, heading):
    with pytest.raises(InputError, match=r"cannot be converted.*--unit"):
        flow(table(heading, 2))


@pytest.mark.parametrize(
    ("heading", "name", "mean", "unit"),
    [
        ("concentration_mgL", "concentration", 2, "mg/L"),
        ("TP_ug_L", "TP", 0.002, "mg/L"),
        ("TP (µg P/l)", "TP", 0.002, "mg/L"),
        ("NO3-N [mg-N/L]", "NO3-N", 2, "mg/L"),
        ("Hg ng/L", "Hg", 2e-6, "mg/L"),
        ("Chl (mg m-3)", "Chl", 0.002, "mg/L"),
        ("turbidity", "turbidity", 2, "turbidity units"),
        ("Turb_NTU", "Turb_NTU", 2, "NTU"),
        ("NO3 (µmol/L)", "NO3 (µmol/L)", 2, "µmol/L"),
        ("TP (?g/L)", "TP (?g/L)", 2, "?g/L"),
    ],
)
def test_sample_units(samples, heading, name, mean, unit):
    facts = samples(table(heading, 2))
    assert (facts["name"], facts["mean"], facts["unit"]) == (name, pytest.approx(mean), unit)
    assert "assumed" not in facts["notes"]


def test_a_unit_is_assumed_aloud_or_comes_from_the_title_or_option(flow):
    assert "m³/s is assumed" in flow(table("q", 2))["notes"]
    assert flow("Daily flow in cfs\n" + table("q", 2))["mean"] == pytest.approx(2 * CFS)
    facts = flow(table("q (cfs)", 2), unit="L/s")
    assert facts["mean"] == 0.002
    assert "overrides the file's ft³/s" in facts["notes"]
    with pytest.raises(InputError, match="several units"):
        flow("1 cfs is 28 L/s\n" + table("q", 2))


def test_each_row_may_have_its_own_unit(samples):
    assert samples(table("result,units", "1,mg/l", "3000,ug/l"))["mean"] == 2
    with pytest.raises(InputError, match=r"no unit \(row 4\)"):
        samples(table("result,units", "1,mg/l", "3000,ug/l", "2,"))


@pytest.mark.parametrize(
    ("cells", "sep", "largest"),
    [
        (["1.234,5", "2"], ";", 1234.5),
        (["1.234", "0,5"], ";", 1234),
        (["1,234", "2,345"], ";", 2.345),
        (["1 234,5", "2"], ";", 1234.5),
        (["1'234.5", "2"], ";", 1234.5),
        (['"1,234"', "987"], ",", 1234),
        (['"1,234,567.5"', "1.234"], ",", 1234567.5),
        (["1.5E+03", "E2"], ",", 1500),
    ],
)
def test_decimal_and_thousands_marks(flow, cells, sep, largest):
    assert flow(table("q", *cells, sep=sep))["maximum"] == largest


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_an_open_decimal_mark_needs_the_option(flow, cell, point, comma):
    text = table("q", cell, "1", sep=";")
    with pytest.raises(InputError, match=r"row 2.*--decimal"):
        flow(text)
    assert [flow(text, decimal=mark)["maximum"] for mark in ".,"] == [point, comma]


def test_missing_codes_are_found_before_conversion(flow):
    facts = flow(table("q_cfs", 100, "Ice", "EQP", "-9999.00", -999999, "", "#N/A", 777), missing="777")
    assert (facts["values"], facts["mean"]) == (1, pytest.approx(100 * CFS))
    assert "left out 7 values" in facts["notes"]


@pytest.mark.parametrize(
    ("header", "low", "high"),
    [
        ("tp", "<0.5", "2"),
        ("tp", "< .5", "2"),
        ("remark,tp", "<,0.5", ",2"),
        ("x,tp", "<,0.5", ",2"),
        ("tp,flag", "0.5,U", "2,J"),
        ("tp,comment", "0.5,Below Detection", "2,sampled below the weir"),
        ("tp,censored", "0.5,TRUE", "2,FALSE"),
        ("tp,below_lod", "0.5,1", "2,0"),
        ("tp,Detected", "0.5,N", "2,Y"),
        ("tp,non-detect", "0.5,yes", "2,no"),
        ("tp,detection_limit", ",0.5", "2,0.5"),
        ("tp,Detection limit", "ND,0.5", "2,"),
        ("tp,LOD", "0.1,0.5", "2,0.5"),
        ("tp,MDL (ug/L)", "<MDL,500", "2,500"),
        ("tp,flag,RL", "0,ND,0.5", "2,,0.5"),
        ("flow,remark,tp", "9,<,0.5", "9,,2"),
        ("r1,tn,r2,tp", ",1,<,0.5", "<,1,,2"),
        ("tn,flag,tp,flag", "1,,0.5,<", "1,<,2,"),
        ("tp,tn,tn_flag,tp_flag", "0.5,1,,<", "2,1,<,"),
        ("tp,tn,tn_lod,tp_lod", ",1,3,0.5", "2,1,3,0.5"),
    ],
)
def test_non_detects(samples, header, low, high):
    facts = samples(table(header, low, high, high), column="tp")
    assert (facts["values"], facts["non_detects"], facts["mean"]) == (3, 1, 1.5)


def test_remarks_are_found_beside_dates_that_look_like_numbers(samples):
    assert samples("date,remark,tp\n13.03.2021,<,1\n14.03.2021,,2\n")["non_detects"] == 1


def test_a_remark_that_is_not_applied_is_mentioned(samples):
    facts = samples(table("tn,tp,remark", "1,1,<", "2,2,"), column="tn")
    assert facts["non_detects"] == 0
    assert "'remark'" in facts["notes"]


def test_zero_negative_and_limitless_values_are_below_the_smallest_positive(samples):
    facts = samples(table("tp", 0, -0.1, "ND", 0.2, 1.2))
    assert (facts["non_detects"], facts["mean"]) == (3, pytest.approx(0.4))
    assert "below 0.2 mg/L, the smallest positive value (rows 2, 3)" in facts["notes"]


def test_columns_are_listed_and_chosen(samples):
    text = table("Flow,Total P (mg/L),Total N (mg/L)", "9,1,2")
    with pytest.raises(InputError, match=r"--column\):\n  'Total P \(mg/L\)'.*\n  'Total N"):
        samples(text)
    assert samples(text, column="total n")["mean"] == 2
    with pytest.raises(InputError, match="nothing is called 'iron'"):
        samples(text, column="iron")


def test_a_legal_limit_censors_nothing(samples):
    facts = samples(table("nitrate,limit", "1,50", "3,50"))
    assert (facts["non_detects"], facts["mean"]) == (0, 2)


@pytest.mark.parametrize(("metal", "value"), [("Cd", 1), ("Nd (ug/L)", 1), ("Mo", 1.5)])
def test_elements_are_not_taken_for_codes(samples, metal, value):
    with pytest.raises(InputError, match="several series"):
        samples(table(f"{metal},Zn", f"{value},2"))


def test_each_series_may_have_its_own_column_of_units(flow, samples):
    text = table("flow,flow_unit,tp,tp_unit", "5,L/s,10,ug/L")
    assert (flow(text)["mean"], samples(text)["mean"]) == (0.005, 0.01)


def test_a_column_that_may_hide_several_series_is_mentioned(samples):
    rows = "".join(f"2021-03-{day},{bank},1\n" for day in (13, 14, 15) for bank in ("left", "right"))
    assert "differ in 'bank'" in samples("date,bank,tp\n" + rows)["notes"]
