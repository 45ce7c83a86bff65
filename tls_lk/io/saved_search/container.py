"""The FITS file around a saved search: its version, its extensions and their checksums."""

import gzip
import io
import lzma
import zlib
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import Table
from astropy.utils.data import get_readable_fileobj

from ..result_table import as_hdu

KEYWORD, VERSION = "TLSLKFMT", 3
Tables = dict[str, dict[str, np.ndarray]]  # columns by name, in extensions by name

_BLOCK = 2880
_UNPACKING_ERRORS = (gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError)
_RECORD, _OVERVIEW = "SEARCH", "CANDIDATES"


def pack(record: bytes, tables: Tables, overview: Table, compress: bool) -> bytes:
    """`overview` is for people and other programs; `read` passes over it."""
    extensions = [as_hdu(overview), fits.ImageHDU(np.frombuffer(record, np.uint8), name=_RECORD)]
    extensions[0].name = _OVERVIEW
    for name, columns in tables.items():
        narrow = Table({column: _narrowest(values) for column, values in columns.items()}, copy=False)
        extensions.append(fits.BinTableHDU(narrow.as_array(), name=name))
    primary = fits.PrimaryHDU()
    primary.header[KEYWORD] = VERSION, "format version of this saved transit search"
    primary.header["CREATOR"] = f"tls_lk {version('tls_lk')}"
    primary.header["NEXTEND"] = len(extensions), "number of extensions"
    for hdu in extensions[1:]:
        hdu.header["DATACRC"] = _crc(hdu.data), "CRC-32 of the data, without padding"
    hdus, buffer = fits.HDUList([primary, *extensions]), io.BytesIO()
    hdus.writeto(buffer, checksum=True)
    return gzip.compress(buffer.getbuffer(), 6) if compress else buffer.getvalue()


def format_version(path: Path) -> int | None:
    """None unless the file starts as a saved search does. Only the start is read, however large the file."""
    try:
        start = _content(path, _BLOCK)
        number = fits.Header.fromstring(start.decode("ascii"))[KEYWORD] if start.startswith(b"SIMPLE  =") else None
    except (*_UNPACKING_ERRORS, ValueError, KeyError, fits.VerifyError):
        return None
    return number if type(number) is int and number > 0 else None


def read(path: Path) -> tuple[bytes, Tables]:
    """The record's JSON, and the tables. A ValueError names any damage."""
    try:
        content = _content(path)
    except _UNPACKING_ERRORS as error:
        raise ValueError(f"it cannot be decompressed ({error})") from error
    # CHECKSUM brings each HDU's ones' complement sum to zero. astropy would check it only after parsing the
    # damaged headers, and without their padding.
    if len(content) % _BLOCK or int(np.frombuffer(content, ">u4").sum(dtype=np.uint64)) % 0xFFFFFFFF:
        raise ValueError("its checksums do not match, so it was truncated or changed after it was saved")
    try:
        with fits.open(io.BytesIO(content), lazy_load_hdus=False) as hdus:
            return _parts(hdus)
    except (OSError, KeyError, AttributeError, fits.VerifyError) as error:
        raise ValueError(f"its FITS structure is broken ({error})") from error


def _parts(hdus: fits.HDUList) -> tuple[bytes, Tables]:
    if len(hdus) - 1 != hdus[0].header["NEXTEND"]:
        raise ValueError(f"it is truncated or changed, with {len(hdus) - 1} of {hdus[0].header['NEXTEND']} extensions")
    for hdu in hdus[2:]:
        if _crc(hdu.data) != hdu.header["DATACRC"]:  # the standard's sum is blind to the order of words
            raise ValueError(f"the checksum of {hdu.name} does not match")
    tables = {hdu.name: {name: _widened(hdu.data[name]) for name in hdu.columns.names} for hdu in hdus[3:]}
    return hdus[_RECORD].data.tobytes(), tables


def _content(path: Path, size: int = -1) -> bytes:
    with path.open("rb") as file, get_readable_fileobj(file, encoding="binary") as stream:
        return stream.read(size)


def _crc(data: Any) -> int:
    array = np.asarray(data)
    return zlib.crc32(array.astype(array.dtype.newbyteorder(">")).tobytes())


def _narrowest(values: np.ndarray) -> np.ndarray:
    """32 bits where that loses nothing, as for most of a mission's columns."""
    with np.errstate(over="ignore", under="ignore"):
        narrow = values.astype(np.float32 if values.dtype.kind == "f" else np.int32)
    return narrow if np.array_equal(narrow, values, equal_nan=True) else values


def _widened(values: np.ndarray) -> np.ndarray:
    return np.array(values, np.int64 if values.dtype.kind == "i" else np.float64)
