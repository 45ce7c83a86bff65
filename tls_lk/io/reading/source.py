"""Open a local file, whatever its compression and encoding, within the size limit."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from charset_normalizer import from_bytes
from xopen import xopen

from ...common.spelling import spelled

CHUNK_BYTES = 1 << 20
MAX_LINE_LENGTH = 1_000_000
# A star's name is too little text to choose among all the world's code pages.
ENCODINGS = ["utf_8", "utf_16", "utf_16_be", "utf_16_le", "utf_32", "cp1252", "cp1251"]
SPREADSHEET_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
BINARY_OR_MARKUP = re.compile(r"(?i)[\x00-\x08\x0e-\x19]|\A\W?\s*(%PDF|<(!doctype|html|\?xml|votable)|[\[{]\s*[\[{\"])")


def local_file(path: Any) -> Path:
    """The path of an existing, regular file."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, as text or a Path, not a {type(path).__name__}.")
    name = os.fsdecode(path)
    if re.match(r"(?i)(\w{2,}://|(https?|s?ftp|s3|gs):[/\\])", name):
        raise ValueError(f"{name} is a URL, and only local files are read. Download it first.")
    file = Path(name).expanduser() if name.startswith(("~/", "~\\")) else Path(name)
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder. Give the light-curve files in it.")
    if not file.exists():
        raise FileNotFoundError(f"{file} does not exist. Check the name and the working folder.")
    if not file.is_file():
        raise OSError(f"{file} is a pipe or a device. Save the data to a file and read that.")
    return file


@contextmanager
def unpacked(path: Path, max_bytes: int) -> Iterator[IO[bytes]]:
    """The file's content, once a pass with little memory has shown it to be whole and within the limit."""
    with io.FileIO(path) as file:
        file.name = ""  # xopen would trust the extension
        with xopen(io.BufferedReader(file), "rb", threads=0) as stream:
            size = path.stat().st_size
            try:
                while size <= max_bytes and stream.read(CHUNK_BYTES):
                    size = max(size, stream.tell())
            except Exception as error:  # each decompressor has its own
                raise ValueError(f"it is damaged or cut off ({error}). Download or copy it again.") from error
            if size > max_bytes:
                raise ValueError(
                    f"unpacked, it is larger than the limit of {max_bytes:,} bytes. "
                    f"Raise {spelled('max_bytes')} if there is memory for it, or split the file."
                )
            stream.seek(0)
            yield stream


def text_lines(stream: IO[bytes], head: bytes) -> Iterator[str]:
    """The lines of a file that starts with `head`, without their ends."""
    # The detector judges by words, which numbers would drown. A character that `head` cuts in two would mislead it.
    words = re.sub(rb"[-+.,;|\s\d]{8,}", b" ", head.rstrip(bytes(range(0x80, 0x100))))
    matches = from_bytes(words, cp_isolation=ENCODINGS, threshold=10, preemptive_behaviour=False)
    # Valid UTF-8 is no accident, however odd its words. UTF-16 passes for it only by its zeros.
    is_utf_8 = b"\0" not in head and any("utf_8" in match.could_be_from_charset for match in matches)
    encoding = "utf_8" if is_utf_8 or not matches else matches[0].encoding
    if head.startswith(SPREADSHEET_SIGNATURES):
        raise ValueError("it is a spreadsheet or a zip archive. Save the sheet as CSV, or unpack the archive.")
    if BINARY_OR_MARKUP.search(head[:8192].decode(encoding, "replace")):
        raise ValueError("it is HTML, XML, JSON or a binary file other than FITS. Export it as CSV, ECSV or FITS.")
    with io.TextIOWrapper(stream, encoding, "replace") as text:
        while line := text.readline(MAX_LINE_LENGTH + 1):
            if len(line) > MAX_LINE_LENGTH:
                raise ValueError(
                    f"it has a line longer than {MAX_LINE_LENGTH:,} characters. Give each point its own line."
                )
            # pandas would end a cell at a NUL, and so shorten a number.
            yield line.strip("\ufeff\n\x1a").replace("\0", "\ufffd")
