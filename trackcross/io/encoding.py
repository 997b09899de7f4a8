"""Work out how a text file was encoded."""

import codecs
import re

from trackcross.errors import TrackcrossError
from trackcross.io.options import how_to_set

# An error handler: bytes that are not UTF-8 are read in the Western Windows code page.
WESTERN = "trackcross-western"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949", "cp1255", "cp1256"]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(WESTERN, _as_western)


def detect_encoding(start: bytes, given: str | None) -> tuple[str, str | None]:
    """Return the encoding of a file that starts so, and a sentence if that is a guess."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding, None
    if given:
        return given, None
    even, odd = start[0:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > len(start[:2000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return ("utf-16-le" if odd > even else "utf-16-be"), None
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start[:2000])) > len(start[:2000]) / 25:
        raise TrackcrossError(
            "this is neither text nor a known format. Export it as CSV with the maker's software."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        encoding = _code_page(start)
        return encoding, (
            f"The text is not UTF-8, and was read as {encoding.replace('utf-8', 'cp1252')}. "
            f"If names look wrong, set the code page, as in {how_to_set('encoding', 'cp1250')}."
        )
    return "utf-8", None


def _code_page(start: bytes) -> str:
    """Latin scripts have lone accents, which say too little to choose among their code pages."""
    if not re.search(rb"[\x80-\xff]{4}", start):
        return "utf-8"
    from charset_normalizer import from_bytes

    foreign = b"\n".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", start[:50_000]))
    best = from_bytes(foreign, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "utf-8"
