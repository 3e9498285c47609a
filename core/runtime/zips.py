"""Entries of zip archives that are compressed on all cores, with bytes that depend on their content alone.

zipfile writes the archive. It compresses on one core and takes no blocks from formats/deflate.py, and the 3MF of the
benchmark `files` needs both.
"""

import operator
import zipfile
import zlib
from collections.abc import Callable, Iterable
from typing import Any

from .work import streamed

_LAST_BLOCK = b"\x03\x00"


Part = tuple[Any, bytes]
"""Some bytes of a file, and their deflated blocks. Those end on a whole byte, so that the next part's can follow."""


def undated(name: str) -> zipfile.ZipInfo:
    """An entry whose bytes depend on neither the clock nor the system."""
    entry = zipfile.ZipInfo(name)
    entry.create_system = 3
    return entry


def deflated(content: bytes | memoryview) -> Part:
    compressor = zlib.compressobj(1, zlib.DEFLATED, -zlib.MAX_WBITS)
    return content, compressor.compress(content) + compressor.flush(zlib.Z_SYNC_FLUSH)


def write_entry(archive: zipfile.ZipFile, name: str, parts: Iterable[Callable[[], Part]], is_large: bool) -> None:
    """Add a file to an archive on a seekable stream. Each of `parts` is called on some thread.

    A file that may pass 2 GiB needs `is_large`. That makes it Zip64, which some readers cannot open.
    """
    entry, checksum, size = undated(name), 0, 0
    with archive.open(entry, "w", force_zip64=is_large) as stored:
        for content, blocks in streamed(operator.call, parts):
            checksum, size = zlib.crc32(content, checksum), size + len(content)
            stored.write(blocks)
        stored.write(_LAST_BLOCK)
    # zipfile takes no compressed data. So it has stored them as they are, and now the header says what they are.
    entry.compress_type, entry.CRC, entry.file_size = zipfile.ZIP_DEFLATED, checksum, size
    assert archive.fp
    end = archive.fp.tell()
    archive.fp.seek(entry.header_offset)
    archive.fp.write(entry.FileHeader(is_large))
    archive.fp.seek(end)
