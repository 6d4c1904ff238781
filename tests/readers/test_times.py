import pandas as pd
import pytest

from cqbayes.errors import InputError
from cqbayes.readers.reading import read_times


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "2021-03-14 15:30",
            "2021-03-14T15:30:00.000",
            "2021/3/14 15:30",
            "14/03/2021 15:30",
            "202103141530",
        ),
        *(
            "3/14/21 3:30 PM",
            "14.03.2021 15:30:00",
            "14-Mar-21 15:30",
            "14MAR2021:15:30:00",
            "20210314T153000",
        ),
        *(
            "March 14th, 2021, 3:30pm",
            "Sun, 14 Mar 2021 15:30",
            "14. März 2021 15:30",
            "2021年3月14日 15時30分",
        ),
        *("44269.6458333", "14 mars 2021 15h30"),
    ],
)
def test_spellings_of_a_time(flow, spelling):
    assert flow(f"time;q\n{spelling};1\n")["first"] == "2021-03-14T15:30:00"


@pytest.mark.parametrize(
    "table",
    [
        "Date,Time,q\n2021-03-14,9:30,1",
        "Date,Time,q\n2021-03-14 00:00:00,1899-12-30 09:30:00,1",
        "Date,Time,q\n2021-03-14,930,1",
        "Date,Time,q\n2021-03-14,9.30,1",
        "Date,Time,q\n2021-03-14,0.395833333,1",
        "Time,Date,q\n9:30 am,2021-03-14,1",
        "Day,Time,q\n2021-03-14,9:30,1",
        "year,month,day,hour,minute,q\n2021,3,14,9,30,1",
        "2021-03-14,09:30,1",
        "2021-03-14 09:30 1",
        "time q\n2021-03-14 09:30 1",
        "Analysis date,Sample date,q\n2021-04-01,2021-03-14 09:30,1",
    ],
)
def test_a_time_in_several_columns(flow, table):
    facts = flow(table)
    assert (facts["first"], facts["mean"]) == ("2021-03-14T09:30:00", 1)


def test_hour_24_is_the_next_midnight(flow):
    assert flow("date,hour,q\n2021-03-14,23,1\n2021-03-14,24,1")["last"] == "2021-03-15T00:00:00"


def test_an_open_order_needs_the_option(flow):
    text = "date,q\n01/02/2021,1\n03/02/2021,2\n"
    with pytest.raises(InputError, match=r"row 2: '01/02/2021'.*--date-order"):
        flow(text)
    assert flow(text, date_order="dmy")["last"] == "2021-02-03"
    assert flow(text, date_order="mdy")["last"] == "2021-03-02"


def test_the_file_outranks_the_option_and_says_so(flow):
    facts = flow("date,q\n01/02/2021,1\n01/13/2021,2\n", date_order="dmy")
    assert facts["first"] == "2021-01-02"
    assert "month/day/year" in facts["notes"]


def test_mixed_orders_are_refused(flow):
    with pytest.raises(InputError, match="row 4: '01/15/2021' is not a date in the file's day/month/year"):
        flow("date,q\n13/01/2021,1\n14/01/2021,1\n01/15/2021,2\n")


def test_a_leading_short_year_is_not_taken_for_a_day(flow):
    with pytest.raises(InputError, match="year/month/day"):
        flow("date,q\n15/03/20,1\n15/03/21,1\n15/04/01,2\n")


def test_several_unnamed_dates_need_the_option(flow):
    text = "taken,run,q\n2021-03-14,2021-04-01,1\n"
    with pytest.raises(InputError, match=r"'taken', 'run'.*--time-column"):
        flow(text)
    assert flow(text, time_column="taken")["first"] == "2021-03-14"


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (["01:30 EDT", "01:00 EST", "01:30 EST"], {}),
        (["01:30-04:00", "01:00-05:00", "01:30-05:00"], {}),
        (["01:30", "01:00", "01:30"], {"timezone": "America/New_York"}),
        (["05:30Z", "06:00Z", "06:30Z"], {"timezone": "America/New_York"}),
    ],
)
def test_the_repeated_hour_is_unfolded(flow, rows, options):
    facts = flow("time,q\n" + "".join(f"2021-11-07 {row},1\n" for row in rows), **options)
    assert (facts["values"], facts["timezone"]) == (3, "UTC-05:00")
    assert (facts["first"], facts["last"]) == ("2021-11-07T00:30:00", "2021-11-07T01:30:00")


@pytest.mark.parametrize("top", ["time (UTC+9),q", "time_jst,q", "# Time zone: JST\ntime,q"])
def test_a_zone_above_the_rows(flow, top):
    assert flow(top + "\n2021-03-14 09:00,1\n")["timezone"] == "UTC+09:00"


@pytest.mark.parametrize("suffixes", [("", ""), ("T00:00Z",) * 2, ("T00:00-05:00", "T00:00-04:00")])
def test_daily_dates_are_never_shifted(flow, suffixes):
    facts = flow("date,q\n2021-03-14{},1\n2021-03-15{},1\n".format(*suffixes), timezone="Asia/Tokyo")
    assert (facts["first"], facts["last"]) == ("2021-03-14", "2021-03-15")


def test_a_sample_with_no_time_among_timed_ones_is_at_noon(samples):
    facts = samples("date,time,tp\n2021-03-14,09:00,1\n2021-03-15,,1\n")
    assert facts["last"] == "2021-03-15T12:00:00"
    assert "at noon (row 3)" in facts["notes"]


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-15 06:00\n2021-03-14\n2021-03-15 06:00\n",
        "time\n2021-03-15 06:00\n2021-03-14\n2021-03-15 06:00",
        "when\n15/03/2021 06:00\n14/03/2021\n15/03/2021 06:00",
        "tp,time\nx,2021-03-15 06:00\n,2021-03-14\n3,2021-03-15 06:00",
    ],
)
def test_prediction_times_keep_their_order_and_repeats(write, text):
    expected = pd.to_datetime(["2021-03-15 06:00", "2021-03-14 12:00", "2021-03-15 06:00"])
    assert read_times(write(text)).equals(expected)


@pytest.mark.parametrize("row", [",2", "tomorrow,", "2021-13-01,2"])
def test_no_prediction_time_is_dropped(write, row):
    with pytest.raises(InputError, match="row 3"):
        read_times(write(f"time,x\n2021-03-14,1\n{row}\n"))
