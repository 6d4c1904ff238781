"""Made-up values in each agency's layout."""

import pandas as pd
import pytest

from cqbayes.errors import InputError

CFS = 0.028316846592
RDB = """\
# Data provided for site {site}
#    TS   parameter     statistic     Description
#    {ts}  00060  00003  Discharge, cubic feet per second (Mean)
#    9{ts}  00665  00003  Phosphorus, water, micrograms per liter (Mean)
agency_cd|site_no|datetime|{ts}_00060_00003|{ts}_00060_00003_cd|9{ts}_00665_00003|9{ts}_00665_00003_cd
5s|15s|20d|14n|10s|14n|10s
USGS|{site}|2021-03-13|{ts}|A|10|A:<
USGS|{site}|2021-03-14|Ice|P|30|A
""".replace("|", "\t")


def test_usgs_daily_values(flow, samples):
    text = RDB.format(site="01000001", ts=100)
    assert flow(text)["mean"] == pytest.approx(100 * CFS)
    facts = samples(text, column="00665")
    assert (facts["mean"], facts["non_detects"]) == (pytest.approx(0.02), 1)


def test_usgs_sites_with_their_own_columns(flow):
    text = RDB.format(site="01000001", ts=100) + RDB.format(site="01000002", ts=200)
    with pytest.raises(InputError, match=r"--site\):\n  '01000001'.*\n  '01000002'"):
        flow(text)
    assert flow(text, site="USGS-01000002")["mean"] == pytest.approx(200 * CFS)


def test_usgs_instantaneous_values_across_a_clock_change(flow):
    text = "agency_cd|site_no|datetime|tz_cd|7_00060|7_00060_cd\n5s|15s|20d|6s|14n|10s\n"
    text += "USGS|1|2021-03-14 01:45|EST|1|P\nUSGS|1|2021-03-14 03:00|EDT|3|P\n"
    facts = flow(text.replace("|", "\t"))
    assert (facts["last"], facts["mean"]) == ("2021-03-14T02:00:00", pytest.approx(2 * CFS))


def test_usgs_samples_as_rdb(samples):
    text = "#  01046  - Iron, water, filtered, micrograms per liter\n"
    text += "site_no|sample_dt|sample_tm|sample_start_time_datum_cd|parm_cd|remark_cd|result_va\n"
    text += "1|2021-07-01|10:00|CDT|01046|<|10\n1|2021-07-01|10:00|CDT|00010||21\n"
    facts = samples(text.replace("|", "\t"), column="iron")
    assert (facts["mean"], facts["non_detects"], facts["first"]) == (0.01, 1, "2021-07-01T09:00:00")


LEGACY = (
    "MonitoringLocationIdentifier,ActivityTypeCode,ActivityStartDate,ActivityStartTime/Time,"
    "ActivityStartTime/TimeZoneCode,CharacteristicName,ResultSampleFractionText,ResultDetectionConditionText,"
    "ResultMeasureValue,ResultMeasure/MeasureUnitCode,DetectionQuantitationLimitMeasure/MeasureValue,"
    "DetectionQuantitationLimitMeasure/MeasureUnitCode,AnalysisStartDate\n"
)
WQX3 = (
    "Location_Identifier,Activity_TypeCode,Activity_StartDate,Activity_StartTime,Activity_StartTimeZone,"
    "Result_Characteristic,Result_SampleFraction,Result_ResultDetectionCondition,Result_Measure,"
    "Result_MeasureUnit,DetectionLimit_MeasureA,DetectionLimit_MeasureUnitA,LabInfo_AnalysisStartDate\n"
)
RESULTS = """\
X-1,Sample-Routine,2021-01-05,10:00:00,CST,Phosphorus,Total,,0.04,mg/L,0.05,mg/L,2021-09-01
X-1,Sample-Routine,2021-02-05,,,Phosphorus,Total,Not Detected,,,20,ug/L,2021-09-01
X-1,Sample-Routine,2021-07-05,10:00:00,CDT,Phosphorus,Total,,300,ug/L,,,2021-09-01
X-1,Quality Control Sample-Field Blank,2021-07-05,10:00:00,CDT,Phosphorus,Total,,9,mg/L,,,2021-09-01
X-1,Sample-Routine,2021-07-05,10:00:00,CDT,Phosphorus,Dissolved,,0.01,mg/L,,,2021-09-01
X-1,Sample-Routine,2021-07-05,10:00:00,CDT,Nitrate,Total,,1,mg/l as N,,,2021-09-01
X-1,Sample-Routine,2021-07-05,10:00:00,CDT,Nitrate,Total,,4.4,mg/l asNO3,,,2021-09-01
X-1,Sample-Routine,2021-07-05,10:00:00,CDT,Stream flow,,,100,ft3/s,,,2021-09-01
"""


@pytest.mark.parametrize("header", [LEGACY, WQX3], ids=["legacy", "wqx3"])
@pytest.mark.parametrize("as_frame", [False, True])
def test_water_quality_portal(flow, samples, write, header, as_frame):
    source = write(header + RESULTS)
    if as_frame:
        source = pd.read_csv(source).assign(ActivityStartDateTime=pd.Timestamp("2021-01-01", tz="UTC"))
    facts = samples(source, column="total phosphorus")
    assert (facts["values"], facts["non_detects"], facts["mean"]) == (3, 1, pytest.approx(0.12))
    assert facts["last"] == "2021-07-05T09:00:00"
    assert "1 row of quality-control" in facts["notes"]
    assert samples(source, column="nitrate as N")["mean"] == 1
    assert flow(source)["mean"] == pytest.approx(100 * CFS)
    for name in ("Phosphorus", "Nitrate"):
        with pytest.raises(InputError, match="several series"):
            samples(source, column=name)


def test_environment_agency(samples):
    text = (
        "sample.samplingPoint.notation,sample.samplingPoint.label,sample.sampleDateTime,determinand.label,"
        "determinand.definition,determinand.notation,resultQualifier.notation,result,determinand.unit.label\n"
        "A-1,MILL,2021-03-13T10:00:00,Zinc - as Zn,Zinc,6455,<,5,ug/l\n"
        "A-1,MILL,2021-03-13T10:00:00,pH,pH,0061,,7,phunits\n"
        "A-2,WEIR,2021-03-13T10:00:00,Zinc - as Zn,Zinc,6455,,8,ug/l\n"
    )
    for name in ("zinc", "Zinc - as Zn", "6455"):
        facts = samples(text, site="mill", column=name)
        assert (facts["mean"], facts["non_detects"]) == (0.005, 1)


def test_nrfa(flow):
    text = "file,timestamp,2022-01-01T10:00:00\ndataType,units,{}\ndata,last,2021-03-14\n"
    text += "2021-03-13,2,E\n2021-03-14,4\n2021-03-15,,M\n"
    facts = flow(text.format("m3/s"))
    assert (facts["values"], facts["mean"]) == (2, 3)
    assert "assumed" not in facts["notes"]
    with pytest.raises(InputError, match="'mm' cannot be converted"):
        flow(text.format("mm"))


def test_ehyd(flow):
    text = "Pegelnullpunkt:\n gültig seit: ;Höhe:\n 01.01.1950 ;100,5\nEinheit: ;l/s\nWerte:\n"
    text += "13.03.2021 00:00:00 ; 1500,5\n14.03.2021 00:00:00 ;Lücke\n"
    facts = flow(text.encode("latin-1"))
    assert (facts["values"], facts["mean"]) == (1, pytest.approx(1.5005))


def test_eccc(flow):
    facts = flow(" ID,PARAM,Date,Value,SYM\n01AA001,1,2021/03/13,4,B\n01AA001,2,2021/03/13,300,\n")
    assert (facts["values"], facts["mean"]) == (1, 4)
    with pytest.raises(InputError, match="Water level"):
        flow(" ID,PARAM,Date,Value,SYM\n01AA001,2,2021/03/13,300,\n")


def test_eccc_with_a_column_for_each_month(flow):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,".replace(",", ",SYM,")
    facts = flow(f" ID,PARAM,YEAR,DD,{months}\n01AA001,1,2021,30,1,B,,," + "1,," * 10)
    assert (facts["values"], facts["first"], facts["last"]) == (11, "2021-01-30", "2021-12-30")


def mlit(title, step, count, rows):
    header = "".join(f",{i}{step}," for i in range(1, count + 1))
    return f"{title}\n観測所記号,1\n#\n{header}\n{rows}\n".encode("cp932")


def test_mlit_hours_run_from_1_to_24(flow):
    rows = "2021/03/13" + ", 2.00, " + ",-9999.00,$" * 21 + ",0.00,#" + ", 4.00,*"
    facts = flow(mlit("時刻流量月表", "時", 24, rows))
    assert (facts["values"], facts["mean"], facts["timezone"]) == (2, 3, "UTC+09:00")
    assert (facts["first"], facts["last"]) == ("2021-03-13T01:00:00", "2021-03-14T00:00:00")
    with pytest.raises(InputError, match="no series looks like discharge"):
        flow(mlit("時刻水位月表", "時", 24, rows))


def test_mlit_days_over_two_years(flow):
    rows = "2020年\n2月" + ",1, " * 29 + "\n2021年\n2月" + ",1, " * 28 + ",-9999.00,-" * 3
    facts = flow(mlit("日流量年表", "日", 31, rows))
    assert (facts["values"], facts["first"], facts["last"]) == (57, "2020-02-01", "2021-02-28")


def test_egret(samples):
    text = "cdate;remarkCode;Nitrate;remarkCode2;Nitrate2\n3/13/2021;<;1;;5\n3/14/2021;;3;;7\n"
    assert [samples(text, column=name)["non_detects"] for name in ("Nitrate", "Nitrate2")] == [1, 0]
    facts = samples("Date,ConcLow,ConcHigh,Uncen,ConcAve\n2021-03-13,NA,1,0,0.5\n2021-03-14,3,3,1,3\n")
    assert (facts["mean"], facts["non_detects"]) == (2, 1)


def test_dataretrieval_nwis_frames(flow, samples):
    days = pd.date_range("2021-03-13", periods=2, tz="UTC")
    index = pd.MultiIndex.from_product([["01000001", "01000002"], days], names=["site_no", "datetime"])
    columns = {
        "00060_Mean": [100, -999999, 5, 5],
        "00060_Mean_cd": "A, e",
        "99133_Mean": [1.0, 3, None, None],
    }
    frame = pd.DataFrame(columns, index)
    facts = flow((frame, object()), site="01000001", timezone="America/Chicago")
    assert (facts["mean"], facts["first"]) == (pytest.approx(100 * CFS), "2021-03-13")
    assert samples(frame)["mean"] == 2


def test_dataretrieval_waterdata_frames(flow):
    frame = pd.DataFrame(
        {
            "geometry": object(),
            "monitoring_location_id": "USGS-01000001",
            "parameter_code": ["00060", "00060", "00065"],
            "statistic_id": "00003",
            "time": pd.to_datetime(["2021-03-13", "2021-03-14", "2021-03-13"]),
            "value": [100.0, 300.0, 4.0],
            "unit_of_measure": ["ft^3/s", "ft^3/s", "ft"],
            "qualifier": [["ICE"], None, None],
            "last_modified": pd.Timestamp("2022-01-01 10:00", tz="UTC"),
        }
    )
    facts = flow(frame)
    assert (facts["mean"], facts["last"]) == (pytest.approx(200 * CFS), "2021-03-14")
