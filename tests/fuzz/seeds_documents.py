"""Small documents, archives and databases, and the makers of larger ones."""
import gzip
import io
import lzma
import math
import random
import sqlite3
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path


def prose(seed: int, size: int) -> bytes:
    """Words of a vocabulary that all seeds share."""
    letters = random.Random(0)
    words = ["".join(letters.choices("etaoinshrdlucmfw", k=letters.randint(2, 9))) for _ in range(400)]
    rnd = random.Random(seed)
    return "\n".join(" ".join(rnd.choices(words, k=rnd.randint(4, 12))) for _ in range(size // 25 + 1)).encode()[:size]


class Pipe(io.BytesIO):
    """Makes zipfile write data descriptors."""

    def seek(self, *_: int) -> int:
        raise OSError


def archive(members: Mapping[str, bytes], method: int = zipfile.ZIP_DEFLATED, piped: bool = False, wide: bool = False,
            comment: bytes = b"") -> bytes:
    out = Pipe() if piped else io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as writer:
        writer.comment = comment
        for name, data in members.items():
            with writer.open(name, "w", force_zip64=wide) as member:
                member.write(data)
    return out.getvalue()


def document(seed: int, pages: int = 3, page_bytes: int = 300, indirect: bool = False, line_end: bytes = b"\n") -> bytes:
    objects = [b"<</Type/Catalog/Pages 2 0 R>>",
               b"<</Type/Pages/Count %d/Kids[%s]>>" % (pages, b" ".join(b"%d 0 R" % (4 + 3 * n) for n in range(pages))),
               b"<</ModDate(D:20240517093000+02'00')>>"]
    for page in range(pages):
        data = zlib.compress(b"BT (%s) Tj ET" % prose(seed * 1000 + page, page_bytes))
        length = b"%d 0 R" % (len(objects) + 3) if indirect else b"%d" % len(data)
        objects += [b"<</Type/Page/Parent 2 0 R/Resources<<>>/MediaBox[0 0 595 842]/Contents %d 0 R>>" % (len(objects) + 2),
                    b"<</Length %s/Filter/FlateDecode>>\nstream\n%s\nendstream" % (length, data), b"%d" % len(data)]
    out, table = b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n", b""
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(out)
        out += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    size = len(objects) + 1
    return out + b"xref\n0 %d\n0000000000 65535 f \n%strailer\n<</Size %d/Root 1 0 R/Info 3 0 R>>\nstartxref\n%d\n%%%%EOF%s" % (
        size, table, size, len(out), line_end)


def database(seed: int, rows: int = 20, before: str = "pragma page_size=512", after: str = "") -> bytes:
    rnd = random.Random(seed)
    with tempfile.TemporaryDirectory() as work:
        connection = sqlite3.connect(Path(work, "db"))
        connection.executescript(f"pragma synchronous=off; {before}; create table notes(id integer primary key, at, body)")
        with connection:
            connection.executemany("insert into notes(at, body) values(?, ?)",
                                   ((rnd.randrange(1 << 31), rnd.randbytes(int(math.exp(rnd.uniform(1, 5))))) for _ in range(rows)))
        connection.executescript(after)
        connection.close()
        return Path(work, "db").read_bytes()


def compound_file(name: str, data: bytes) -> bytes:
    """One stream of 4 KiB to 60 KiB, then the directory, then the allocation table."""
    count, end, free = -(-len(data) // 512), 0xFFFFFFFE, 0xFFFFFFFF

    def entry(title: str, kind: int, child: int, start: int, size: int) -> bytes:
        return struct.pack("<64sHBB3I36xIQ", title.encode("utf-16le"), 2 * len(title) + 2, kind, 1, free, free, child, start, size)

    header = struct.pack("<8s16x5H10x9I", bytes.fromhex("d0cf11e0a1b11ae1"), 0x3E, 3, 0xFFFE, 9, 6, 1, count, 0, 4096, end, 0, end, 0, count + 1)
    links = struct.pack(f"<{count + 2}I", *range(1, count), end, end, 0xFFFFFFFD)
    directory = entry("Root Entry", 5, 1, end, 0) + entry(name, 2, free, 0, len(data))
    return header.ljust(512, b"\xff") + data.ljust(count * 512, b"\0") + directory.ljust(512, b"\0") + links.ljust(512, b"\xff")


def rar4(members: Mapping[str, bytes]) -> bytes:
    def block(kind: int, flags: int, fields: bytes) -> bytes:
        body = struct.pack("<BHH", kind, flags, 7 + len(fields)) + fields
        return struct.pack("<H", zlib.crc32(body) & 0xFFFF) + body

    files = (block(0x74, 0x8000, struct.pack("<IIBIIBBHI", len(data), len(data), 2, zlib.crc32(data), 0x58210000, 29, 0x30, len(name), 32)
                   + name.encode()) + data for name, data in members.items())
    return b"Rar!\x1a\x07\0" + block(0x73, 0, bytes(6)) + b"".join(files) + block(0x7B, 0x4000, b"")


def rar5(members: Mapping[str, bytes]) -> bytes:
    def number(value: int) -> bytes:
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def block(fields: bytes) -> bytes:
        body = number(len(fields)) + fields
        return struct.pack("<I", zlib.crc32(body)) + body

    files = (block(b"\2\2%s\4%s\x20%s\0\0%s%s" % (number(len(data)), number(len(data)), struct.pack("<I", zlib.crc32(data)),
                                              number(len(name)), name.encode())) + data for name, data in members.items())
    return b"Rar!\x1a\x07\1\0" + block(b"\1\0\0") + b"".join(files) + block(b"\5\0\0")


def seven_zip(packed: bytes) -> bytes:
    last = b"\1\0"
    start = struct.pack("<QQI", len(packed), len(last), zlib.crc32(last))
    return b"7z\xbc\xaf\x27\x1c\0\4" + struct.pack("<I", zlib.crc32(start)) + start + packed + last


def program(code: bytes, is_library: bool = False, overlay: bytes = b"", is_signed: bool = False) -> bytes:
    """One section, and a checksum. Lengths must be even."""
    certificate = struct.pack("<IHH8x", 16, 0x200, 2) * is_signed
    directories = struct.pack("<I32xII88x", 16, (512 + len(code) + len(overlay)) * is_signed, len(certificate))
    headers = (struct.pack("<2s58xI4sHH12xHHH90x", b"MZ", 64, b"PE", 0x14C, 1, 224, 0x2102 if is_library else 0x102, 0x10B) + directories
               + struct.pack("<8s4I16x", b".text", len(code), 4096, len(code), 512))
    data = headers.ljust(512, b"\0") + code + overlay + certificate
    checksum = (sum(struct.unpack(f"<{len(data) // 2}H", data)) - 1) % 0xFFFF + 1 + len(data)
    return data[:152] + struct.pack("<I", checksum) + data[156:]


def seeds() -> list[bytes]:
    members = {"mimetype": b"application/epub+zip", "a.xml": b"<a>" + prose(1, 200) + b"</a>"}
    return [archive(members), archive(members, zipfile.ZIP_STORED, piped=True, wide=True), gzip.compress(prose(1, 200)) * 2,
            document(1), document(2, indirect=True), compound_file("WordDocument", prose(1, 4096)), rar4(members), rar5(members),
            seven_zip(b"packed"), lzma.compress(prose(1, 200), preset=0), program(bytes(512), is_signed=True),
            database(1, after="create index by_time on notes(at); update notes set body = zeroblob(900) where id = 2;"
                              "delete from notes where id > 12")]
