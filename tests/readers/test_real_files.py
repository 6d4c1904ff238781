import json

import numpy as np
import pandas as pd
import pytest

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
