"""Small pictures of every format, and the makers that the tests of these formats use."""
import io
import random
import struct
from collections.abc import Sequence
from typing import Any

from PIL import Image

ASCII, SHORT, LONG, UNDEFINED = 2, 3, 4, 7
Field = tuple[int, int, int | bytes]


def scene(seed: int, width: int = 640, height: int = 480) -> Image.Image:
    """Like a photo, it has detail at every scale."""
    rng = random.Random(seed)
    picture = Image.new("RGB", (width, height), "grey")
    for cell, weight in ((160, 0.9), (40, 0.3), (10, 0.2), (3, 0.12)):
        size = (width // cell + 2, height // cell + 2)
        layer = Image.frombytes("RGB", size, rng.randbytes(size[0] * size[1] * 3))
        picture = Image.blend(picture, layer.resize((width, height), Image.BICUBIC), weight)
    return picture


def saved(picture: Image.Image, kind: str, **options: Any) -> bytes:
    out = io.BytesIO()
    picture.save(out, kind, **options)
    return out.getvalue()


def directory(at: int, fields: Sequence[Field], following: int = 0) -> bytes:
    """A little-endian TIFF directory for the offset `at`, with its longer values after it."""
    table, values = struct.pack("<H", len(fields)), b""
    for tag, kind, value in sorted(fields):
        count = 1 if isinstance(value, int) else len(value)
        data = struct.pack("<I", value) if isinstance(value, int) else value.ljust(4, b"\0")
        if len(data) > 4:
            data, values = struct.pack("<I", at + 6 + 12 * len(fields) + len(values)), values + data
        table += struct.pack("<HHI", tag, kind, count) + data
    return table + struct.pack("<I", following) + values


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def with_segment(jpeg: bytes, marker: int, body: bytes) -> bytes:
    return jpeg[:2] + segment(marker, body) + jpeg[2:]


def exif(thumbnail: bytes, note: bytes = b"none") -> bytes:
    first = directory(8, [(271, ASCII, b"Canon\0"), (272, ASCII, b"Canon EOS R6\0"), (34665, LONG, 160)], 100)
    second = directory(100, [(513, LONG, 260 + len(note)), (514, LONG, len(thumbnail))])
    details = directory(160, [(36867, ASCII, b"2024:05:17 09:30:00\0"), (36881, ASCII, b"+02:00\0"), (37500, UNDEFINED, note)])
    tables = (b"II*\0\x08\0\0\0" + first).ljust(100, b"\0") + second.ljust(60, b"\0") + details
    return b"Exif\0\0" + tables.ljust(260 + len(note), b"\0") + thumbnail


def photo(picture: Image.Image, thumbnail: Image.Image | None = None, **options: Any) -> bytes:
    small = saved(thumbnail or picture.resize((160, 120), Image.BOX), "JPEG")
    return with_segment(saved(picture, "JPEG", **{"quality": 92, **options}), 0xE1, exif(small))


def with_listed_preview(jpeg: bytes, preview: bytes, gap: bytes = b"") -> bytes:
    def listed(length: int) -> bytes:
        entries = struct.pack("<IIII", 0x30000, length, 0, 0) + struct.pack("<IIII", 0x10001, len(preview), length + len(gap) - 10, 0)
        return with_segment(jpeg, 0xE2, b"MPF\0II*\0\x08\0\0\0" + directory(8, [(0xB002, UNDEFINED, entries)]))
    return listed(len(listed(10))) + gap + preview


def samsung_trailer(blocks: Sequence[tuple[bytes, bytes]]) -> bytes:
    parts = [struct.pack("<HHI", 0, 0xA01 + number, len(name)) + name + data for number, (name, data) in enumerate(blocks)]
    table = b"SEFH" + struct.pack("<II", 106, len(parts))
    for number, part in enumerate(parts):
        table += part[:4] + struct.pack("<II", sum(map(len, parts[number:])), len(part))
    return b"".join(parts) + table + struct.pack("<I", len(table)) + b"SEFT"


def lossless_jpeg(picture: Image.Image) -> bytes:
    """Predicts from the left, and gives each size of difference a code of four bits."""
    samples, width, bits = picture.convert("L").tobytes(), picture.width, []
    for index, sample in enumerate(samples):
        step = sample - (samples[index - 1] if index % width else samples[index - width] if index else 128)
        size = abs(step).bit_length()
        bits.append(format(size << size | (step if step >= 0 else step + (1 << size) - 1), f"0{4 + size}b"))
    text = "".join(bits)
    text += "1" * (-len(text) % 8)
    return (b"\xFF\xD8" + segment(0xC4, bytes([0, 0, 0, 0, 9, *[0] * 12, *range(9)]))
            + segment(0xC3, struct.pack(">BHH", 8, picture.height, width) + b"\1\1\x11\0") + segment(0xDA, b"\1\1\0\1\0\0")
            + int(text, 2).to_bytes(len(text) // 8, "big").replace(b"\xFF", b"\xFF\0") + b"\xFF\xD9")


def raw_photo(make: bytes, preview: bytes, sensor: bytes, compression: int, start: bytes = b"II*\0",
              mark: bytes = b"", more: Sequence[Field] = ()) -> bytes:
    """Directories first, as cameras write them: a preview in the first, and the sensor's data in its child."""
    first = directory(16, [(271, ASCII, make + b"\0"), (330, LONG, 200), (513, LONG, 400), (514, LONG, len(preview)), *more])
    child = directory(200, [(259, SHORT, compression), (262, SHORT, 32803), (273, LONG, 400 + len(preview)), (279, LONG, len(sensor))])
    return (start + b"\x10\0\0\0" + mark.ljust(8, b"\0") + first).ljust(200, b"\0") + child.ljust(200, b"\0") + preview + sensor


def raf(preview: bytes, sensor: bytes) -> bytes:
    records = struct.pack(">IHHHH", 1, 0x100, 4, 48, 64)
    places = struct.pack(">6I", 148, len(preview), 148 + len(preview), len(records), 160 + len(preview), len(sensor))
    return (b"FUJIFILMCCD-RAW 0201".ljust(84, b"\0") + places).ljust(148, b"\0") + preview + records + sensor


def seeds() -> list[bytes]:
    small = scene(1, 48, 32)
    jpeg = photo(small, small.resize((16, 8)))
    moving = {"save_all": True, "append_images": [scene(2, 48, 32)]}
    return [with_listed_preview(jpeg, saved(small, "JPEG")) + samsung_trailer([(b"Image_UTC_Data", b"1715931000000")]),
            saved(small, "JPEG", progressive=True), lossless_jpeg(small), saved(small, "PNG", **moving),
            saved(small, "GIF", **moving), saved(small, "BMP"), saved(small, "WEBP", **moving),
            *(saved(small, "TIFF", compression=name) for name in ("raw", "tiff_lzw", "tiff_adobe_deflate", "packbits", "jpeg")),
            raw_photo(b"Canon", jpeg, lossless_jpeg(small), 6, mark=b"CR\2"), raf(jpeg, bytes(64))]
