"""The record, and the readers that make one from files."""

from cqbayes.data.reading import read_record
from cqbayes.data.record import Record

__all__ = ["Record", "read_record"]
