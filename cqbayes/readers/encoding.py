"""From bytes to text."""

import codecs
import re

from cqbayes.errors import InputError

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Accented Latin words also decode as Shift-JIS, but into kanji that follow a Latin letter.
_JAPANESE = re.compile(r"(?<![A-Za-z\u4e00-\u9fff])[\u3041-\u30ff\u4e00-\u9fff]{2}|[μ℃㎎]|\d[年月日時]")
_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x89HDF": "a netCDF or HDF file",
    b"CDF\x01": "a netCDF file",
    b"PAR1": "a Parquet file",
    b"<!DO": "a web page",
    b"<!do": "a web page",
    b"<htm": "a web page",
    b"<?xm": "XML",
}


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """UTF-8 with plain line feeds, and a note if the encoding had to be inferred."""
    if kind := _FOREIGN.get(data[:200].lstrip()[:4]):
        raise InputError(f"{name} is {kind}, not a table. Download or save the data as CSV or Excel.")
    notes = []
    codec = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if codec is None and len(re.findall(rb"[\0-\x08\x0e-\x19]", data[:4000])) > min(len(data), 4000) / 25:
        raise InputError(f"{name} is neither text nor a workbook. Save the data as CSV or Excel.")
    if codec is None and not _is_utf8(data):
        codec = encoding or _legacy(data)
        if encoding is None:
            notes.append(f"the text is not UTF-8 and was read as {codec}. Set encoding (--encoding) if not.")
    if codec is not None:
        try:
            data = data.decode(codec).encode()
        except LookupError:
            raise InputError(f"{codec!r} is not an encoding. Try cp1252, cp932 or utf-16.") from None
        except UnicodeError as error:
            raise InputError(
                f"{name} is not {codec} text ({error}). Save it as UTF-8, or set encoding (--encoding)."
            ) from None
    # Joined files have marks in the middle, DOS ends a file with Ctrl-Z, and some loggers pad with NUL.
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\0\x1a").replace(b"\0", b" ")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(data: bytes) -> str:
    # A table is nearly all digits, so only the lines with other bytes say anything.
    sample = b"\n".join([line for line in data[: 2**20].splitlines()[:-1] if not line.isascii()][:200])
    try:
        text = sample.decode("cp932")
        if _JAPANESE.search(text) and not re.search(r"[\uff61-\uff9f]{4}", text):
            return "cp932"
    except UnicodeDecodeError:
        pass
    # A detector misjudges a lone µ or ³, so it is asked only about whole words in another script.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
