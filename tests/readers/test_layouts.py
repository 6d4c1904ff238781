"""Times and layouts beyond one column of dates and one of values."""

import calendar
import io

import openpyxl
import pytest
from readers.made_up import DAYS, MEAN, VALUES, lines, outcome

from cqbayes.errors import InputError

CFS = 0.028316846592
PLAIN = (12, 0, round(MEAN, 9))


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("when,q", "09:30:00 {t:%d/%m/%Y},{v}", "T09:30:00"),
        ("when,q", "9:30 PM {t:%m/%d/%Y},{v}", "T21:30:00"),
        ("", "09:30 {t:%d.%m.%Y} {v}", "T09:30:00"),
        ("kello;pvm;q", "09:30;{t:%d.%m.%Y};{v}", "T09:30:00"),
        ("", "{t:%Y%m%d}/0930 {v}.0", "T09:30:00"),
        ("t,q", "{t:%Y%m%d}_093000,{v}", "T09:30:00"),
        ("t,q", "{d}/09:30,{v}", "T09:30:00"),
        ("date;hh:mm;q", "{d};--:--;{v}", ""),
        ("date;q", "{d} --:--;{v}", ""),
        ("Data;Hora;q", "{t:%d/%m/%Y};01/01/1900 09:30:00;{v}", "T09:30:00"),
        ("nap;ido;q", "{t:%m/%d/%Y};12/30/1899 9:30:00 AM;{v}", "T09:30:00"),
        ("date;time;q", "{d};1970-01-01T09:30:00;{v}", "T09:30:00"),
        ("date;time;q", "{d};930.0;{v}", "T09:30:00"),
        ("date;time;q", "{d};93000;{v}", "T09:30:00"),
        ("", "01234567 {t:%Y %m %d}   {v} A", ""),
        ("", "12345678,{t:%Y,%m,%d},{v}", ""),
        ("", "{t:%d;%m;%Y};{v}", ""),
        ("", "{t:%Y %m %d} {v}", ""),
        ("Vuosi;Kk;Pv;Virtaama", "{t:%Y;%m;%d};{v}", ""),
        ("", "{d} {v}", ""),
        ('"#"\t"Date Time, GMT-04:00"\tq\tEnd', "{i}\t{t:%m/%d/%y} 09:30:00 AM\t{v}\t", "T09:30:00"),
        ("#\n# day flow\n#\n####", "{t:%Y%m%d} {v}", ""),
    ],
)
def test_times(flow, header, row, first):
    facts = flow(lines(header, row))
    assert (outcome(facts), facts["first"]) == (PLAIN, "2021-01-13" + first)


def test_hours_after_an_unnamed_year_month_and_day(flow):
    facts = flow("".join(f"2021 3 {day} {hour} 1.5\n" for day in (13, 14) for hour in range(24)))
    assert (facts["values"], facts["last"]) == (48, "2021-03-14T23:00:00")


@pytest.mark.parametrize(
    ("heading", "winter", "summer"),
    [
        ("UTCOffset", "-5", "-4"),
        ("utc_offset", "-5.0", "-4.0"),
        ("GMT offset (min)", "-300", "-240"),
        ("offset", "-0500", "-0400"),
        ("décalage", "-05:00", "-04:00"),
        ("z", "EST", "EDT"),
    ],
)
def test_a_column_of_offsets(flow, heading, winter, summer):
    facts = flow(f"time,{heading},q\n2021-03-14 01:30,{winter},1\n2021-03-14 03:00,{summer},2\n")
    assert (facts["last"], facts["timezone"]) == ("2021-03-14T02:00:00", "UTC-05:00")


def test_offsets_do_not_move_times_that_are_in_utc(flow):
    facts = flow("DateTimeUTC,UTCOffset,q\n2021-03-14 06:30,-5,1\n", timezone="UTC-05:00")
    assert facts["first"] == "2021-03-14T01:30:00"


def test_a_mistyped_time_is_quoted_and_can_be_passed(flow, samples):
    text = "date,time,x\n2021-03-13,1015,1\n2021-03-14,970,2\n"
    with pytest.raises(InputError, match=r"row 3: '970' is not a time.*--missing"):
        samples(text)
    assert samples(text, missing=970)["last"] == "2021-03-14T12:00:00"
    assert flow(text, missing=970)["values"] == 1
    text = "date,x\n2021-03-13,1\n2021-02-31,2\n"
    with pytest.raises(InputError, match=r"'2021-02-31' is not a date.*--missing"):
        samples(text)
    assert samples(text, missing="2021-02-31")["values"] == 1


def by_day(header, start, cell="{}", heading="{}", filler=""):
    """Two months whose value is the day of the month."""
    rows = [header + ";" + ";".join(heading.format(day, day) for day in range(1, 32))]
    for month, days in ((1, 31), (2, 28)):
        rows.append(
            ";".join([start.format(month), *(cell.format(d if d <= days else filler) for d in range(1, 32))])
        )
    return "\n".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        by_day("Year;Month", "2021;{}"),
        by_day("Rok;Mies", "2021;{}", heading="d{}", filler="-999"),
        by_day("Estacao;Data;Maxima", "99990000;01/0{}/2021;31,0", heading="Vazao{:02}"),
        by_day("month", "2021-0{}", heading="Day {}"),
        by_day("STATION_NUMBER;YEAR;MONTH;NO_DAYS", "01AA001;2021;{};30", "{};B", "FLOW{};FLOW_SYMBOL{}"),
    ],
)
def test_a_column_for_each_day(flow, text):
    facts = flow(text)
    assert (facts["values"], facts["first"], facts["last"]) == (59, "2021-01-01", "2021-02-28")
    assert facts["mean"] == pytest.approx((31 * 16 + 28 * 14.5) / 59)


def test_hidroweb_prefers_checked_values(flow):
    header = "EstacaoCodigo;NivelConsistencia;Data"
    raw = by_day(header, "9999;1;01/0{}/2021", "{}", "Vazao{:02}")
    checked = by_day(header, "9999;2;01/0{}/2021", "{}0", "Vazao{:02}").splitlines()[1]
    assert flow(f"{raw}\n{checked}")["mean"] == pytest.approx((31 * 160 + 28 * 14.5) / 59)


def test_a_column_for_each_month(flow):
    months = "Enero;Febrero;Marzo;Abril;Mayo;Junio;Julio;Agosto;Septiembre;Octubre;Noviembre;Diciembre"
    rows = [
        f"2021;{day};"
        + ";".join(str(m) if day <= calendar.monthrange(2021, m)[1] else "" for m in range(1, 13))
        for day in range(1, 32)
    ]
    facts = flow("\n".join([f"Año;Día;{months}", *rows]))
    assert (facts["values"], facts["last"], facts["maximum"]) == (365, "2021-12-31", 12)


def merged(rows, *ranges):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(buffer)
    return buffer.getvalue()


def test_merged_cells(samples):
    rows = [["Results"], ["Hely", "Date", "TP", "SRP"], [None, None, "µg/L"]]
    for site, scale in (("Up", 1), ("Down", 3)):
        rows += [[site, day, 5, scale * value] for day, value in zip(DAYS, VALUES, strict=True)]
    book = merged(rows, "A1:D1", "A2:A3", "B2:B3", "C3:D3", "A4:A15", "A16:A27")
    assert outcome(samples(book, site="Down", column="SRP")) == (12, 0, round(3 * MEAN / 1000, 9))


def zrxp(site, parameter, unit, row, low=None):
    keys = f"#SANR{site}|*|SNAMEAm Steg {site}|*|CNAME{parameter}|*|\n#TZMEZ|*|CUNIT{unit}|*|RINVAL-1.0|*|\n"
    return lines(keys + "#LAYOUT(timestamp,value,status,remark)|*|", row, low=low)


def test_zrxp(flow):
    row = '{t:%Y%m%d}093000 {v} 200 "by hand"'
    text = (
        zrxp(1, "W", "cm", row)
        + zrxp(1, "Q", "l/s", row, low="{t:%Y%m%d}093000 -1 255")
        + zrxp(2, "Q", "m³/s", row)
    )
    with pytest.raises(InputError, match="several sites"):
        flow(text)
    facts = flow(text, site=1)
    assert outcome(facts) == (9, 0, round((12 * MEAN - 60) / 9000, 9))
    assert (facts["site"], facts["timezone"]) == ("Am Steg 1", "UTC+01:00")
    assert outcome(flow(text, site="Am Steg 2")) == PLAIN


@pytest.mark.parametrize("top", ["#CDATE   CTIME   CFLOW   CCONC\n#\n####", "# LOADEST calibration\n####"])
def test_loadest(flow, samples, top):
    text = lines(top, "{t:%Y%m%d}   0930 {v}.   {v}", low="{t:%Y%m%d}   0930 {v}.  <{v}")
    facts = samples(text)
    assert (outcome(facts), facts["first"]) == ((12, 3, round(MEAN, 9)), "2021-01-13T09:30:00")
    assert flow(text)["mean"] == pytest.approx(MEAN * CFS)
    estimation = "# LOADEST estimation\n1\n" + lines("#EDATE ETIME EFLOW", "{t:%Y%m%d} 1200 {v}")
    assert flow(estimation)["mean"] == pytest.approx(MEAN * CFS)
