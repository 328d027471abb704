"""Small containers for the tests and the fuzzer, of the kinds that no packaged tool writes."""
import base64
import random
import struct
import zlib
from collections.abc import Iterator, Sequence

SECTOR = 512
DMG_ZEROS, DMG_RAW, DMG_FREE, DMG_ZLIB, DMG_COMMENT, DMG_END = 0, 1, 2, 0x80000005, 0x7FFFFFFE, 0xFFFFFFFF
# fuzz_container.cpp makes a file of what follows each of these.
NEXT_FILE = b"\n-- next file --\n"


def sealed(data: bytes) -> bytes:
    return data + struct.pack("<I", zlib.adler32(data))


def e01_sections(segment: bytes) -> Iterator[tuple[str, int, int]]:
    """The type, start and end of each section."""
    start = 13
    while True:
        name, end = struct.unpack_from("<16sQ", segment, start)
        kind = name.rstrip(b"\0").decode()
        yield kind, start, end
        if kind in ("next", "done"):
            return
        start = end


class E01Segment:
    """Written section by section."""

    def __init__(self, number: int) -> None:
        self.data = b"EVF\t\r\n\xFF\0\1" + struct.pack("<HH", number, 0)

    def add(self, kind: str, body: bytes = b"") -> None:
        size = 0 if kind in ("next", "done") else 76 + len(body)
        self.data += sealed(struct.pack("<16sQQ40x", kind.encode(), len(self.data) + size, size)) + body

    def add_chunks(self, chunks: Sequence[bytes]) -> None:
        """Every other one is compressed."""
        base, stored, entries = len(self.data), b"", b""
        for number, chunk in enumerate(chunks):
            entries += struct.pack("<I", (76 + len(stored)) | (number % 2) << 31)
            stored += zlib.compress(chunk) if number % 2 else sealed(chunk)
        self.add("sectors", stored)
        for kind in ("table", "table2"):
            self.add(kind, sealed(struct.pack("<I4xQ4x", len(chunks), base)) + sealed(entries))


def e01_volume(sectors: int, chunk_sectors: int, set_id: bytes = b"one") -> bytes:
    return sealed(struct.pack("<4xIIIQ40x16s968x", -(-sectors // chunk_sectors), chunk_sectors, SECTOR, sectors, set_id))


def e01_errors(ranges: Sequence[tuple[int, int]]) -> bytes:
    return sealed(struct.pack("<I512x", len(ranges))) + sealed(b"".join(struct.pack("<II", *each) for each in ranges))


def e01(disk: bytes, *, chunk_sectors: int = 1, table_chunks: int = 4, segment_tables: int = 2, set_id: bytes = b"one",
        errors: Sequence[tuple[int, int]] = ()) -> list[bytes]:
    """The segments of a set, laid out as EnCase 6 does."""
    step = chunk_sectors * SECTOR
    chunks = [disk[start:start + step] for start in range(0, len(disk), step)]
    tables = [chunks[start:start + table_chunks] for start in range(0, len(chunks), table_chunks)]
    segments: list[E01Segment] = []
    for start in range(0, len(tables), segment_tables):
        segment = E01Segment(len(segments) + 1)
        if not segments:
            segment.add("header2", zlib.compress("1\nmain\nc\tmd\tsn\tm\n7\tCard\tS1\t1142163845\n\n".encode("utf-16")))
            segment.add("header", zlib.compress(b"1\r\nmain\r\nc\tu\r\n7\t2002 3 4 10 19 59\r\n\r\n"))
        segment.add("data" if segments else "volume", e01_volume(len(disk) // SECTOR, chunk_sectors, set_id))
        for table in tables[start:start + segment_tables]:
            segment.add_chunks(table)
        segments.append(segment)
    if errors:
        segments[-1].add("error2", e01_errors(errors))
    for segment in segments:
        segment.add("done" if segment is segments[-1] else "next")
    return [segment.data for segment in segments]


def dmg_table(first_sector: int, entries: Sequence[tuple[int, int, int, int]]) -> bytes:
    """An entry is a type, a count of sectors, and an offset and a length in the file."""
    rows, sector = b"", 0
    for kind, count, offset, length in [*entries, (DMG_END, 0, 0, 0)]:
        rows += struct.pack(">I4xQQQQ", kind, sector, count, offset, length)
        sector += count
    return struct.pack(">4sIQQ176xI", b"mish", 1, first_sector, sector, len(entries) + 1) + rows


def dmg_file(data: bytes, tables: Sequence[bytes], sectors: int, *, resource_fork: bool = False) -> bytes:
    fork = plist = b""
    if resource_fork:
        resources = b"".join(struct.pack(">I", len(table)) + table for table in tables)
        fork = struct.pack(">IIII240x", 256, 256 + len(resources), len(resources), 0) + resources
    else:
        items = b"".join(b"<dict><key>Data</key><data>\n%s</data></dict>" % base64.encodebytes(table) for table in tables)
        plist = b"<plist><dict><key>resource-fork</key><dict><key>blkx</key><array>%s</array></dict></dict></plist>" % items
    trailer = struct.pack(">4sIII8xQQQQII152xQQ256xIQ12x", b"koly", 4, 512, 1, 0, len(data), len(data) if fork else 0, len(fork),
                          1, 1, len(data) if plist else 0, len(plist), 1, sectors)
    return data + fork + plist + trailer


def dmg(disk: bytes, rng: random.Random, *, longest_block: int = 64, resource_fork: bool = False) -> bytes:
    """Blocks of random lengths and types, in several tables."""
    data, tables, sector, sectors = bytearray(), [], 0, len(disk) // SECTOR
    while sector < sectors:
        first, entries = sector, [(DMG_COMMENT, 0, 0, 0)]
        while sector < sectors and len(entries) < 20:
            block = disk[sector * SECTOR:(sector + rng.randint(1, longest_block)) * SECTOR]
            kind = rng.choice((DMG_RAW, DMG_ZLIB) if block.strip(b"\0") else (DMG_ZEROS, DMG_FREE))
            stored = {DMG_RAW: block, DMG_ZLIB: zlib.compress(block, 1)}.get(kind, b"")
            entries.append((kind, len(block) // SECTOR, len(data), len(stored)))
            data += stored
            sector += len(block) // SECTOR
        tables.append(dmg_table(first, entries))
    return dmg_file(bytes(data), tables, sectors, resource_fork=resource_fork)


def vdi(size: int, block_bytes: int, blocks: dict[int, bytes], *, prefix: int = 0, kind: int = 1) -> bytes:
    """`blocks` holds the stored ones by their numbers, in the order of the file."""
    count = -(-size // block_bytes)
    entries = bytearray(b"\xFF" * 4 * count)
    for place, number in enumerate(blocks):
        struct.pack_into("<I", entries, 4 * number, place)
    header = struct.pack("<64xIIII260xII20xQIIII", 0xBEDA107F, 0x10001, 0x180, kind, 512, 512 + len(entries), size, block_bytes,
                         prefix, count, len(blocks))
    return header.ljust(512, b"\0") + entries + b"".join(b"P" * prefix + block for block in blocks.values())


def seeds() -> list[bytes]:
    rng = random.Random(1)
    disk = b"".join(bytes([number % 3 and number]) * SECTOR for number in range(12))
    return [*e01(disk, segment_tables=3, errors=[(3, 1)]), NEXT_FILE.join(e01(disk, segment_tables=1)),
            dmg(disk, rng, longest_block=2), dmg(disk, rng, longest_block=2, resource_fork=True),
            vdi(len(disk), SECTOR, {5: disk[512:1024], 1: disk[1024:1536]}), b"\xAA\x59\xF0\0\0\2" + bytes(40)]
