"""From bytes to text, in any common encoding and with any line ending."""

import codecs
from collections.abc import Iterator
from itertools import islice

from jointbid.inputs.readers.tables.documents import MAX_LINE_BYTES, Document

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(head: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 from a file's first bytes, and return the encoding's name, or else None.

    Without a byte-order mark, UTF-16 is recognised by the zeros between its letters.
    """
    for mark, encoding in BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1:64:2], "utf-16-le"), (head[0:64:2], "utf-16-be")):
        if zeros.count(0) > 24 and head[:64].count(0) <= 32:
            return encoding
    return None


def decode(data: bytes) -> str:
    """Decode bytes as UTF-8, or as Windows-1252 if that fails.

    Values are ASCII and names are compared by `key`, so mistaking the code page changes nothing.
    """
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def line_blocks(document: Document, size: int) -> Iterator[bytes]:
    """Yield a document in blocks of whole lines, with every line ending turned into a line feed.

    UTF-16 and UTF-32 are converted to UTF-8, so that ASCII keeps its bytes. The very last line may lack its line feed.
    """
    encoding = wide_encoding(document.head(64))
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace") if encoding else None
    rest = b""
    for block in document.blocks(size):
        data = rest + (decoder.decode(block).encode() if decoder else block)
        held = b"\r" if data.endswith(b"\r") else b""  # Its line feed may follow
        if b"\r" in data:
            data = data.removesuffix(held).replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        end = data.rfind(b"\n") + 1
        if len(data) - end > MAX_LINE_BYTES:
            end = len(data)  # The caller refuses it
        rest = data[end:] + held
        yield data[:end]
    yield rest.replace(b"\r", b"\n")


def head_text(document: Document) -> str:
    """Decode enough of a document's start to recognise its format."""
    return decode(b"".join(islice(line_blocks(document, 2 * MAX_LINE_BYTES), 2)).removeprefix(codecs.BOM_UTF8))


def decode_whole(document: Document) -> str:
    """Decode a whole document, for formats that are not read line by line."""
    return decode(b"".join(line_blocks(document, 2**20)).removeprefix(codecs.BOM_UTF8))
