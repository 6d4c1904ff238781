"""Daily discharge whose day does not start at midnight."""

import numpy as np
import pandas as pd
import pytest

from cqbayes.errors import InputError
from cqbayes.readers.reading import read_record
from cqbayes.records.hydrograph import Hydrograph
from cqbayes.records.record import Record

DAYS = pd.date_range("2021-03-10", periods=40)
FLOW = pd.Series(np.arange(1.0, 41), DAYS)
SAMPLES = pd.Series(np.arange(1.0, 42), pd.date_range("2021-03-10 08:00", periods=41), name="TP")
MEASURE = "http://example.org/id/measures/abc-flow-m-86400-m3s-qualified"
LAYOUTS = {
    "NRFA": ("station,id,1\nstation,name,Avon\ndataType,id,gdf\ndata,last,2021-04-18", "{:%Y-%m-%d},{}"),
    "rnrfa": ("time,gdf", "{:%Y-%m-%d},{}"),
    "EA": ("measure,dateTime,date,value,quality", MEASURE + ",{0:%Y-%m-%d}T09:00:00,{0:%Y-%m-%d},{1},Good"),
}


def flow_at_samples(record):
    flow = Hydrograph.of(record.discharge)
    return flow.at(flow.days(record.concentration.index))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("timezone", [None, "Europe/London"])
def test_uk_flow_runs_from_nine(write, layout, timezone):
    header, row = LAYOUTS[layout]
    path = write("\n".join([header, *(row.format(*item) for item in FLOW.items())]))
    record = read_record(path, SAMPLES, timezone=timezone)
    assert Hydrograph.of(record.discharge).origin == pd.Timestamp("2021-03-10 09:00")
    # A sample at 08:00 is in the day before: the first is before the record, and the last inside it.
    assert record.concentration.tolist() == list(range(2, 42))
    assert flow_at_samples(record).tolist() == FLOW.tolist()
    assert any("24 hours from 09:00" in note for note in record.notes)
    assert read_record(path, SAMPLES, day_start="00:00").discharge.index.equals(DAYS)


@pytest.mark.parametrize(
    ("start", "hours"), [("09:00", 9), (7, 7), ("-15:00", -15), ("12:00", 12), ("-12", -12)]
)
def test_any_start_can_be_set(start, hours):
    records = Record(FLOW, SAMPLES, day_start=start), read_record(FLOW, SAMPLES, day_start=start)
    for flow in (Hydrograph.of(record.discharge) for record in records):
        assert abs(flow.origin - DAYS[0] - pd.Timedelta(hours=hours)) <= pd.Timedelta(seconds=1)
        assert (flow.step, flow.values.tolist()) == (1, FLOW.tolist())


def test_a_sample_with_only_a_date_is_in_that_dates_day():
    record = Record(FLOW, FLOW, day_start="09:00")
    assert flow_at_samples(record).tolist() == FLOW.tolist()


def test_a_start_that_cannot_apply_is_refused():
    with pytest.raises(InputError, match="a time such as 09:00"):
        Record(FLOW, SAMPLES, day_start="morning")
    with pytest.raises(InputError, match="for daily values"):
        Record(FLOW.resample("6h").ffill(), SAMPLES, day_start="09:00")
