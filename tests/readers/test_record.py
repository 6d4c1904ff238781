import pickle

import numpy as np
import pandas as pd
import pytest

from cqbayes.errors import InputError
from cqbayes.readers.reading import read_record
from cqbayes.records.record import Record, align

DAYS = pd.date_range("2021-06-01", periods=40)
HOURS = pd.date_range("2021-06-01", periods=24 * 40, freq="h")


def ramp(times):
    return pd.Series(np.arange(1.0, len(times) + 1), times)


Q, C = ramp(DAYS), ramp(DAYS[:25])


def test_units_are_converted():
    record = Record(Q, C, discharge_unit="L/s", unit="µg/L", name="TP")
    assert (record.discharge.iloc[0], record.concentration.iloc[0], record.unit) == (1e-3, 1e-3, "mg/L")
    assert Record(Q, C, unit="NTU").unit == "NTU"


def test_a_record_cannot_be_changed():
    given = Q.copy()
    record = Record(given, C)
    taken = record.discharge
    given.iloc[0] = taken.iloc[0] = 99
    assert record == Record(Q, C)
    with pytest.raises(AttributeError):
        record.name = "other"


def test_pickling_and_restoring_give_an_equal_record():
    record = Record(Q, C, censored=C < 3, timezone="Asia/Tokyo")
    fields = ("discharge", "concentration", "censored", "name", "unit", "notes", "timezone")
    restored = Record._restore(**{field: getattr(record, field) for field in fields})
    assert record == restored == pickle.loads(pickle.dumps(record))
    assert hash(record) == hash(restored)
    assert record != Record(Q, C, timezone="Asia/Tokyo")


def test_displays_give_the_facts_and_escape_the_name():
    record = Record(Q, C, name="<b>TP")
    assert "25 values, 2021-06-01 to 2021-06-25, mean 13 mg/L" in repr(record)
    assert "&lt;b&gt;TP" in record._repr_html_()


@pytest.mark.parametrize(
    ("discharge", "concentration", "message"),
    [
        (Q, C[:19], "too few samples: 19"),
        (Q, C.shift(100, "D"), "no overlap"),
        (Q * 0 + 2, C, "discharge is constant"),
        (Q - 2, C, "negative in 1 value"),
        (Q, C * 0 + 2, "concentration is constant"),
        (Q, -C, "above zero"),
        (Q * np.nan, C, "no values"),
        (Q * np.inf, C, "infinite"),
        (Q.to_numpy(), C, "pandas Series"),
        (Q.reset_index(drop=True), C, "Index a Series by time"),
        (Q, C.astype(str).radd("<"), "must hold numbers"),
    ],
)
def test_refusals_give_the_cause(discharge, concentration, message):
    with pytest.raises(InputError, match=message):
        Record(discharge, concentration)


def test_flags_must_match_the_samples():
    with pytest.raises(InputError, match="each of the 25"):
        Record(Q, C, censored=[True])


def test_flags_follow_their_samples_through_sorting():
    record = Record(Q - 1, C[::-1], censored=C[::-1] == 1)
    assert record.censored.tolist() == [True] + [False] * 24


def test_repeated_times_are_averaged_for_discharge_and_kept_for_samples():
    record = Record(pd.concat([Q, Q[:1] + 2, Q[1:2]]), pd.concat([C, C[:1]]))
    assert record.discharge.tolist() == [2, *Q[1:]]
    assert len(record.concentration) == 26
    assert "averaged 1 value" in " ".join(record.notes)


def test_a_daily_record_covers_all_of_its_last_day():
    record = Record(Q, ramp(pd.date_range("2021-06-15 18:00", periods=30)))
    assert record.concentration.index[-1] == pd.Timestamp("2021-07-10 18:00")
    assert "left out 4 samples outside" in " ".join(record.notes)


def test_steps_and_gaps_are_noted():
    times = DAYS.delete([20, 21]).append(HOURS + pd.Timedelta(days=40))
    notes = " ".join(Record(ramp(times), C).notes)
    assert "1 day from 2021-06-01, 1 hour from 2021-07-11" in notes
    assert "1 gap in the flow record; the longest is 3 days" in notes


def test_two_zones_meet_on_local_standard_time():
    noon = (DAYS[:25] + pd.Timedelta(hours=12)).tz_localize("America/New_York")
    record = Record(ramp(HOURS.tz_localize("UTC")), ramp(noon))
    first = record.concentration.index[0]
    assert (record.timezone, first) == ("UTC-05:00", pd.Timestamp("2021-06-01 11:00"))
    assert record.discharge[first] == 17
    assert align(record, noon).equals(record.concentration.index)
    assert align(record, ["2021-06-02", "2021-06-01 11:00"])[1] == first


def test_a_zoned_time_cannot_be_put_on_an_unknown_clock():
    with pytest.raises(InputError, match="--timezone"):
        align(Record(Q, C), "2021-06-01T10:00+09:00")


def test_one_file_or_frame_may_hold_both(write):
    frame = pd.DataFrame({"Flow (L/s)": Q, "TP (ug/L)": C}).rename_axis("date")
    for source in (frame, write(frame.to_csv())):
        record = read_record(source)
        assert (record.name, len(record.discharge), record.concentration.iloc[-1]) == ("TP", 40, 0.025)


def test_each_file_has_its_own_options():
    flow = pd.DataFrame({"a": ramp(HOURS), "b": 2 * ramp(HOURS)})
    samples = ramp(DAYS[:25] + pd.Timedelta(hours=10))
    with pytest.raises(InputError, match="--discharge-column"):
        read_record(flow, samples)
    record = read_record(flow, samples, discharge_column="b", timezone="Asia/Tokyo", discharge_timezone="UTC")
    assert record.discharge[record.concentration.index[0]] == 4


def test_one_series_is_not_taken_for_both():
    with pytest.raises(InputError, match="one series, not both"):
        read_record(Q)
