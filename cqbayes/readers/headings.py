"""What a column's heading says about its role."""

import re
import unicodedata
from collections.abc import Iterable

from cqbayes.records import units

# Patterns for a whole squashed heading. Where several columns fit a role, the earlier pattern wins.
_ROLES = {
    "date": (
        "activitystartdate|sampledt|samplesampledatetime|phenomenontime",
        "(sampl(e|ing)|collection|obs(ervation)?)?(datetime|timestamp|dateandtime)(heure|utc|local)?|日時",
        "(sampl(e|ing)|collection|obs(ervation)?|c|start)?(dates?|datum|fecha)(sampled|collected)?"
        "|(採水|調査|観測)?(年月日|日付)|採水日",
        "times?|zeit(punkt|stempel)?|t|day|jour|tag",
    ),
    "clock": (
        "activitystarttime(time)?|sampletm",
        "(sampl(e|ing)|collection|obs(ervation)?|start|local)?time(ofday|sampled|collected|utc|local)?"
        "|hhmm|(uhr)?zeit|heure|hora|(採水)?(時刻|時分|時間)",
    ),
    "zone": ("activitystarttime(timezonecode|zone)|samplestarttimedatumcd", "tz(cd)?|timezone|utcoffset"),
    "year": ("year|yyyy|yr|jahr|annee|年",),
    "month": ("month|mm|mo|mon|mnth|monat|mois|月",),
    "day": ("day|dd|dy|tag|jour|日",),
    "hour": ("hour|hh|hr|stunde|時",),
    "minute": ("minute|min|分",),
    "site": (
        "(monitoring)?location(identifier|id)|(sample)?samplingpointnotation",
        "(site|station|gauge|gage|stn)(no|id|number|code|reference)?|staid|messstelle|観測所記号|地点",
        "(sampl(e|ing)|monitoring)?(site|station|location|point|river|gauge)(name|id|code)?|観測所名|地点名",
    ),
    "site name": ("(sample)?samplingpoint(pref)?label|(monitoring)?locationname|(site|station)(name|nm)",),
    "value": (
        "resultmeasure(value)?|resultva",
        "results?|values?(valeur)?|wert|messwert",
        "conc(entration)?",
    ),
    "analyte": (
        "characteristicname|resultcharacteristic|determinand(definition|preflabel)",
        "(analyte|parameter|param|variable|determinand|constituent|solute|characteristic)(name|label)?"
        "|substance|compound|chemical(name)?|pollutant|parameterparametre|measure|項目名?",
    ),
    "short name": ("determinandlabel|resultcharacteristicusersupplied",),
    "code": ("usgspcode|parametercode|parmcd|pcode|determinandnotation",),
    "fraction": ("resultsamplefraction(text)?|(sample)?fraction",),
    "basis": ("resultmethodspeciation|methodspeciationname",),
    "statistic": ("statisticid|statcd|statisticalbasecode|resultstatisticalbase",),
    "medium": ("activitymedia(name)?|mediumcd|(sample)?sampledmaterialtype(label)?|samplematerialtype",),
    "activity": ("activitytypecode|sampletype",),
    "status": ("resultstatusidentifier|resultmeasurestatusidentifier",),
    "unit": (
        "resultmeasure(measure)?unit(code)?|determinandunitlabel|unitofmeasure",
        "(result|value|conc(entration)?)?units?(name|unite)?|uom|einheit|単位",
    ),
    "limit": ("detectionquantitationlimitmeasuremeasurevalue|detectionlimitmeasurea",),
    "limit unit": ("detectionquantitationlimitmeasuremeasureunitcode|detectionlimitmeasureunita",),
    "second limit": ("detectionlimitmeasureb",),
    "second limit unit": ("detectionlimitmeasureunitb",),
    "condition": ("resultdetectionconditiontext|resultresultdetectioncondition",),
    "counter": (
        r"(row|record|sample|lab|object)?(id|no|number)|index|row|record|wateryear|wy|doy|qaqc|grade",
    ),
    "other": (r"unnamed\d+|lat(itude)?|lon(g|gitude)?|easting|northing|julian|decyear|monthseq|agencycd",),
}
_PATTERNS = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _ROLES.items()}

# Patterns for one word of a heading.
REMARK = re.compile(
    r"remarks?|rmk|qualifiers?|qual|flags?|cd|code|sym|symbol|sign|operator|comments?|notes?|quality|status"
    r"|cen|cens|censored|censor|censoring|uncen|uncensored|nondetects?|nd|bdl|detect|detected|below|less"
    r"|フラグ|備考"
)
LIMIT = re.compile(
    r"limit|lod|loq|mdl|sdl|dl|rl|mrl|lor|pql|(?:detection|reporting)limit|(?:検出|定量)下限値?"
)
_FLOW = re.compile(
    r"q|q(?:daily|obs|mean|cfs|cms)|(?:stream|river|mean|daily)?(?:flows?|discharge)|gdf|debit|abfluss"
    r"|durchfluss|caudal|vazao|portata|\w*流量\w*"
)
_NOT_FLOW = re.compile(
    r"level|stage|height|depth|elevation|temp|temperature|rain|rainfall|precipitation|precip|sediment|load"
    r"|velocity|severity|concentration|conc|turbidity|pegel|wasserstand|niveau|\w*(?:水位|雨量)\w*"
)


def _plain(text: str) -> str:
    """Without Latin accents, which files keep or lose at random."""
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z0-9])", " ", _plain(text)).lower())


def squash(text: str) -> str:
    return re.sub(r"[\W_]", "", _plain(text).lower())


def find(headings: Iterable[str], role: str) -> str | None:
    """The heading that best fits a role, ignoring case, punctuation and anything in brackets."""
    keys = {heading: squash(re.sub(r"[(\[（].*| #\d+$", "", heading)) for heading in headings}
    return next((h for pattern in _PATTERNS[role] for h, key in keys.items() if pattern.fullmatch(key)), None)


def fits(heading: str, *roles: str) -> bool:
    return any(find([heading], role) is not None for role in roles)


def has_word(heading: str, pattern: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(word) for word in words(heading) + re.split(r"[\W_]+", heading.lower()))


def names_flow(text: str) -> bool:
    if units.flow_unit(text):
        return True
    return has_word(text, _FLOW) and not names_other_quantity(text)


def names_other_quantity(text: str) -> bool:
    """Whether a heading is plainly about something other than discharge."""
    return has_word(text, _NOT_FLOW) or units.mass_unit(text) is not None
