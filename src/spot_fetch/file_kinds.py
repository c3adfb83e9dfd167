"""What a file is, by its first bytes, whatever its name says."""

import re
from typing import NamedTuple

HEAD_BYTES = 1024  # enough to tell


class Kind(NamedTuple):
    name: str
    signature: bytes  # a regular expression
    remedy: str


_UNPACK, _BUILD = "unpack it first", "give it to 'spot-fetch map build'"
_IMAGE = "for a map, give the YAML file that names the image"
_EXPORT, _OTHER = "export it as text", "check the path"

GZIP = Kind("a gzip file", rb"\x1f\x8b", _UNPACK)
ROS1_BAG = Kind("a ROS 1 bag", rb"#ROS(BAG|RECORD) V\d", _BUILD)
MCAP = Kind("an MCAP recording, as of a ROS 2 bag", rb"\x89MCAP", _BUILD)
SQLITE = Kind("an SQLite database, as of a ROS 2 bag", rb"SQLite format 3\0", _BUILD)
_KINDS = (
    GZIP,
    ROS1_BAG,
    MCAP,
    SQLITE,
    Kind("a PGM image", rb"P[25]\s+(#[^\n]*\n\s*)*\d+\s+\d+\s", _IMAGE),
    Kind("a PBM or PPM image", rb"P[1346]\s+(#[^\n]*\n\s*)*\d+\s+\d+\s", _IMAGE),
    Kind("a PNG image", rb"\x89PNG", _IMAGE),
    Kind("a JPEG image", rb"\xff\xd8\xff", _IMAGE),
    Kind("a GIF image", rb"GIF8[79]a", _IMAGE),
    Kind("a BMP image", rb"BM.{4}\0{4}", _IMAGE),
    Kind("a TIFF image", rb"II\*\0|MM\0\*", _IMAGE),
    Kind("a WebP image", rb"RIFF.{4}WEBP", _IMAGE),
    Kind("a HEIF or AVIF photo", rb"\0.{3}ftyp(hei[cx]|mif1|avif)", "export it as JPEG"),
    Kind("an MP4 video or sound", rb"\0.{3}ftyp", _OTHER),
    Kind("a WAV sound", rb"RIFF.{4}WAVE", _OTHER),
    Kind("an Ogg, FLAC or MP3 sound", rb"OggS\0|fLaC[\0\x80]|ID3[\x02-\x04]", _OTHER),
    Kind("a PDF document", rb"%PDF-\d", _EXPORT),
    Kind("an Office document", rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}\[Content_Types", _EXPORT),
    Kind("a zip archive", rb"PK(\x03\x04|\x05\x06)", _UNPACK),
    Kind("a tar archive", rb".{257}ustar(\0|  \0)", _UNPACK),
    Kind("a bzip2 file", rb"BZh\d1AY&SY", _UNPACK),
    Kind("an xz file", rb"\xfd7zXZ", _UNPACK),
    Kind("a Zstandard (zstd) file", rb"\x28\xb5\x2f\xfd", _UNPACK),
    Kind("an LZ4 file", rb"\x04\x22\x4d\x18", _UNPACK),
    Kind("a 7-Zip archive", rb"7z\xbc\xaf", _UNPACK),
    Kind("a RAR archive", rb"Rar!\x1a", _UNPACK),
    Kind("a NumPy array", rb"\x93NUMPY", _OTHER),
    Kind("a program", rb"\x7fELF", _OTHER),
    Kind(
        "a Git LFS pointer",
        rb"version https://git-lfs\.",
        "run 'git lfs pull' to get the file itself",
    ),
)


def kind_of(head: bytes) -> Kind | None:
    """None for text, and for what is not known."""
    return next((k for k in _KINDS if re.match(k.signature, head[:HEAD_BYTES], re.DOTALL)), None)
