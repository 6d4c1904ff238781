"""What the user said about one file."""

from dataclasses import dataclass

from cqbayes.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
_PER_FILE = ("column", "site", "sheet", "unit", "time_column")


@dataclass(frozen=True)
class Options:
    flow: bool = False
    # "discharge_" where the options of the two files need different names.
    prefix: str = ""
    column: str | None = None
    site: str | None = None
    sheet: str | None = None
    unit: str | None = None
    time_column: str | None = None
    # The samples' site, which also settles a choice of gauges.
    fallback_site: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"{self.name('date_order')} must be dmy, mdy or ymd, not {self.date_order!r}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{self.name('decimal')} must be '.' or ',', not {self.decimal!r}.")
        if self.unit is not None and not self.unit.strip():
            raise InputError(f"{self.name('unit')} is empty. Give a unit or leave the option out.")

    def name(self, option: str) -> str:
        """An option as Python and the command line spell it."""
        option = self.prefix + option if option in _PER_FILE else option
        return f"{option} (--{option.replace('_', '-')})"
