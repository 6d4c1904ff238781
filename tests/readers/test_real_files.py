import json

import numpy as np
import pandas as pd
import pytest

from cqbayes.errors import InputError
from cqbayes.readers.reading import read_record


def test_agency_files_give_their_known_count_and_mean(shared, flow):
    expected = json.loads((shared / "formats/expected.json").read_text())
    assert expected
    for name, known in expected.items():
        facts = flow(shared / "formats" / name)
        assert (facts["values"], facts["mean"]) == (known["values"], pytest.approx(known["mean"], 1e-6)), name


def test_rivers_read_with_no_options(shared):
    paths = sorted(shared.glob("rivers/*/discharge.csv*"))
    assert paths
    for path in paths:
        record = read_record(path, path.with_name("samples.csv"))
        plain = pd.read_csv(path.with_name("samples.csv"))
        np.testing.assert_allclose(record.discharge, pd.read_csv(path).iloc[:, -1].dropna())
        np.testing.assert_allclose(record.concentration, plain.iloc[:, -1])
        assert record.censored.sum() == (plain == "<").sum().sum()
        assert (record.unit == "mg/L") == ("concentration_mgL" in plain)


def test_a_laboratory_workbook_holds_both_series(shared):
    record = read_record(shared / "formats/ncwqr_portal_maumee.xlsx", column="SRP")
    assert record.concentration.min() > 0
    assert record.censored.sum() > 700
    assert any("zero or less" in note for note in record.notes)


def test_small_files_of_many_agencies_give_their_right_values(shared, flow, samples):
    expected = json.loads((shared / "cases/expected.json").read_text(encoding="utf-8"))
    assert expected
    for name, right in expected.items():
        flags, values = right["options"][::2], right["options"][1::2]
        options = {flag[2:].replace("-", "_"): value for flag, value in zip(flags, values, strict=True)}
        read = flow if right["as"] == "discharge" else samples
        if right.get("asks") == "must":
            with pytest.raises(InputError, match="several series"):
                read(shared / "cases" / name, **options)
            continue
        facts = read(shared / "cases" / name, **options)
        keys = right.keys() & {"values", "non_detects", "unit", "timezone"}
        assert {key: facts[key] for key in keys} == {key: right[key] for key in keys}, name
        assert facts["mean"] == pytest.approx(right["mean"], 1e-5), name
        assert pd.Timestamp(facts["first"]) == pd.Timestamp(right.get("first", facts["first"])), name
