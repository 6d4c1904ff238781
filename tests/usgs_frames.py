"""A stand-in for dataretrieval's waterdata module, which serves a synthetic record with no network."""

from types import SimpleNamespace

import pandas as pd

LIMIT = 0.3  # mg/L, under which a sample is reported as a non-detect
_CUBIC_FOOT = 0.3048**3


def usgs_service(record):
    """Each call returns a data frame and its metadata, with the columns that dataretrieval 1.4 gives."""

    def get_daily(monitoring_location_id, parameter_code, statistic_id):
        columns = {
            "time_series_id": "0a1b",
            "monitoring_location_id": monitoring_location_id,
            "parameter_code": parameter_code,
            "statistic_id": statistic_id,
            "time": record.discharge.index,
            "value": record.discharge.to_numpy() / _CUBIC_FOOT,
            "unit_of_measure": "ft^3/s",
            "approval_status": "Approved",
            "qualifier": None,
            "last_modified": pd.Timestamp("2025-03-01 10:00", tz="UTC"),
        }
        return pd.DataFrame(columns), object()

    def get_samples(monitoring_location_id, usgs_pcode):
        days, values = record.concentration.index, record.concentration.reset_index(drop=True)
        columns = {
            "Location_Identifier": monitoring_location_id,
            "Activity_TypeCode": "Sample - Routine, regular",
            "Activity_Media": "Water",
            "Activity_StartDate": days.strftime("%Y-%m-%d"),
            "Activity_StartTime": "10:30:00",
            "Activity_StartTimeZone": "EST",
            "Result_ResultDetectionCondition": (values < LIMIT).map({True: "Not Detected"}),
            "Result_Characteristic": "Nitrate + Nitrite",
            "Result_MethodSpeciation": "as N",
            "Result_SampleFraction": "Filtered field and/or lab",
            "Result_Measure": values.mask(values < LIMIT),
            "Result_MeasureUnit": "mg/L",
            "DetectionLimit_TypeA": "Censoring Level",
            "DetectionLimit_MeasureA": LIMIT,
            "DetectionLimit_MeasureUnitA": "mg/L",
            "USGSpcode": usgs_pcode,
            "Activity_StartDateTime": (days + pd.Timedelta("15:30:00")).tz_localize("UTC"),
        }
        return pd.DataFrame(columns), object()

    return SimpleNamespace(get_daily=get_daily, get_samples=get_samples)
