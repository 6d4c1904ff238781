"""What the user said about one file."""

from dataclasses import dataclass

from cqbayes.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
# These take one value or several.
LISTS = ("missing", "non_detect", "where", "ignore_column")
# These have a twin for the discharge, whose name starts with discharge_.
_PER_FILE = ("column", "site", "sheet", "unit", "time_column", "site_column", "where", "ignore_column")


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
    site_column: str | None = None
    analyte_column: str | None = None
    unit_column: str | None = None
    remark_column: str | None = None
    limit_column: str | None = None
    # A site that is chosen if the file has it, and that another file may be about instead.
    fallback_site: str | None = None
    day_start: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    non_detect: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    ignore_column: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"{self.name('date_order')} must be dmy, mdy or ymd, not {self.date_order!r}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{self.name('decimal')} must be '.' or ',', not {self.decimal!r}.")
        if self.unit is not None and not self.unit.strip():
            raise InputError(f"{self.name('unit')} is empty. Give a unit or leave the option out.")
        if "" in self.non_detect:
            raise InputError(f"{self.name('non_detect')} is empty. Give a code or leave the option out.")
        for condition in self.where:
            if "=" not in condition:
                raise InputError(
                    f"{self.name('where')} must be HEADING=VALUE or HEADING!=VALUE, not {condition!r}."
                )
        for option in ("non_detect", "limit_column") if self.flow else ("day_start",):
            if getattr(self, option):
                kind = "samples" if self.flow else "discharge"
                raise InputError(f"{self.name(option)} applies only to {kind}. Leave it out.")

    def name(self, option: str) -> str:
        """An option as Python and the command line spell it."""
        option = self.prefix + option if option in _PER_FILE else option
        return f"{option} (--{option.replace('_', '-')})"
