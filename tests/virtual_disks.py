"""Writes the kinds of virtual disk that qemu-img can't: differencing VHD and VHDX, VHDX logs, and ESXi's sparse extents."""
import struct
import uuid
import zlib

KIB, MIB = 1 << 10, 1 << 20
Sectors = dict[int, bytes]  # by their number


def put(file: bytearray, offset: int, data: bytes) -> None:
    file.extend(bytes(max(0, offset + len(data) - len(file))))
    file[offset:offset + len(data)] = data


def vhd_sealed(record: bytearray, at: int) -> bytearray:
    put(record, at, struct.pack(">I", ~sum(record) & 0xFFFFFFFF))
    return record


def vhd(size: int, sectors: Sectors, own_id: bytes, parent_id: bytes = b"", name: str = "",
        locators: dict[bytes, bytes] | None = None, block: int = 512 * KIB) -> bytes:
    """Sectors that a block does not hold are filled with 0xEE."""
    footer, header = bytearray(512), bytearray(1024)
    put(footer, 0, struct.pack(">8sIIQ4x4s8xQQII4x16s", b"conectix", 2, 0x10000, 512, b"win ", size, size, 0xFFFF10FF, 4 if parent_id else 3, own_id))
    count, per_block = -(-size // block), block // 512
    put(header, 0, struct.pack(">8sqQIII4x16s8x512s", b"cxsparse", -1, 1536, 0x10000, count, block, parent_id, name.encode("utf-16-be")))
    file = bytearray(1536) + b"\xFF" * (-(-count // 128) * 512)
    for index, (code, data) in enumerate((locators or {}).items()):
        put(header, 576 + 24 * index, struct.pack(">4sII4xQ", code, 512, len(data), len(file)))
        file += data.ljust(512, b"\0")
    for number in {sector // per_block for sector in sectors}:
        bitmap, data = bytearray(-(-per_block // 4096) * 512), bytearray(b"\xEE" * block)
        for sector in (sector for sector in sectors if sector // per_block == number):
            bitmap[sector % per_block // 8] |= 0x80 >> sector % 8
            put(data, sector % per_block * 512, sectors[sector])
        put(file, 1536 + 4 * number, struct.pack(">I", len(file) // 512))
        file += bitmap + data
    put(file, 0, vhd_sealed(footer, 64) + vhd_sealed(header, 36))
    return bytes(file + footer)


def crc_table() -> list[int]:
    table = list(range(256))
    for _ in range(8):
        table = [value >> 1 ^ (value & 1) * 0x82F63B78 for value in table]
    return table


CRC_TABLE = crc_table()


def vhdx_sealed(record: bytes, size: int) -> bytes:
    record, crc = record.ljust(size, b"\0"), 0xFFFFFFFF
    for byte in record:
        crc = crc >> 8 ^ CRC_TABLE[(crc ^ byte) & 0xFF]
    return record[:4] + struct.pack("<I", crc ^ 0xFFFFFFFF) + record[8:]


def guid(text: str) -> bytes:
    return uuid.UUID(text).bytes_le


VHDX_LOG, VHDX_METADATA, VHDX_TABLE = MIB, 2 * MIB, 3 * MIB
VHDX_REGIONS = vhdx_sealed(struct.pack("<4s4xI4x", b"regi", 2)
                           + struct.pack("<16sQII", guid("2DC27766-F623-4200-9D64-115E9BFD4A08"), VHDX_TABLE, MIB, 1)
                           + struct.pack("<16sQII", guid("8B7CA206-4790-4B9A-B8FE-575F050F886E"), VHDX_METADATA, MIB, 1), 64 * KIB)


def vhdx_locator(pairs: dict[str, str]) -> bytes:
    head, texts = struct.pack("<16s2xH", guid("B04AEFB7-D19E-4A81-B789-25B8E9445913"), len(pairs)), b""
    for key, value in ((key.encode("utf-16-le"), value.encode("utf-16-le")) for key, value in pairs.items()):
        at = 20 + 12 * len(pairs) + len(texts)
        head += struct.pack("<IIHH", at, at + len(key), len(key), len(value))
        texts += key + value
    return head + texts


def vhdx(size: int, sectors: Sectors, own_id: uuid.UUID, parent: dict[str, str] | None = None, sector_size: int = 512,
         states: dict[int, int] | None = None, log_id: bytes = b"") -> bytearray:
    """In blocks of 1 MiB. `states` gives those of blocks without data. The first header is an outdated one."""
    file = bytearray(4 * MIB)
    put(file, 0, b"vhdxfile")
    for number, (data_id, log) in enumerate([(b"outdated", b""), (own_id.bytes_le, log_id)], 1):
        put(file, number * 64 * KIB, vhdx_sealed(struct.pack("<4s4xQ16x16s16sHHIQ", b"head", number, data_id, log, 0, 1, MIB, VHDX_LOG), 4 * KIB))
    put(file, 192 * KIB, 2 * VHDX_REGIONS)
    items = {"CAA16737-FA36-4D43-B3B6-33F0AA44E76B": struct.pack("<II", MIB, 2 if parent else 0),
             "2FA54224-CD1B-4876-B211-5DBED83BF4B8": struct.pack("<Q", size),
             "BECA12AB-B2E6-4523-93EF-C309E000C746": own_id.bytes_le,
             "8141BF1D-A96F-4709-BA47-F233A8FAAB5F": struct.pack("<I", sector_size),
             "CDA348C7-445D-4471-9CC9-E9885251C556": struct.pack("<I", 4096)}
    if parent:
        items["A8D35F2D-B30B-454D-ABF7-D3D84834AB0C"] = vhdx_locator(parent)
    put(file, VHDX_METADATA, struct.pack("<8s2xH", b"metadata", len(items)))
    for index, (name, data) in enumerate(items.items()):
        put(file, VHDX_METADATA + 32 + 32 * index, struct.pack("<16sIII", guid(name), 64 * KIB + 64 * index, len(data), 4))
        put(file, VHDX_METADATA + 64 * KIB + 64 * index, data)

    def place(index: int, state: int, filler: bytes) -> int:
        """Where the block of a table entry lies; it is added if need be."""
        if not file[VHDX_TABLE + 8 * index]:
            put(file, VHDX_TABLE + 8 * index, struct.pack("<Q", len(file) | state))
            file.extend(filler * MIB)
        return struct.unpack_from("<Q", file, VHDX_TABLE + 8 * index)[0] & -MIB

    chunk = 8 * sector_size
    for block, state in (states or {}).items():
        file[VHDX_TABLE + 8 * (block + block // chunk)] = state
    for sector, data in sectors.items():
        block, inside = divmod(sector * sector_size, MIB)
        put(file, place(block + block // chunk, *((7, b"\xEE") if parent else (6, b"\0"))) + inside, data)
        if parent:
            file[place(block // chunk * (chunk + 1) + chunk, 6, b"\0") + sector % (1 << 23) // 8] |= 1 << sector % 8
    return file


def vhdx_log_entry(log_id: bytes, number: int, tail: int, file_size: int, writes: dict[int, bytes | int]) -> bytes:
    """Each write, by its offset in the file, is 4 KiB of data or a number of zeros."""
    head = data = b""
    for offset, write in writes.items():
        if isinstance(write, int):
            head += struct.pack("<4s4xQQQ", b"zero", write, offset, number)
        else:
            head += struct.pack("<4s4s8sQQ", b"desc", write[-4:], write[:8], offset, number)
            data += struct.pack("<4sI4084sI", b"data", number >> 32, write[8:-4], number & 0xFFFFFFFF)
    head = struct.pack("<4s4xIIQI4x16sQQ", b"loge", 4 * KIB + len(data), tail, number, len(writes), log_id, file_size, file_size) + head
    return vhdx_sealed(head.ljust(4 * KIB, b"\0") + data, 0)


def vmdk_descriptor(kind: str, *lines: str, parent_id: str = "ffffffff") -> str:
    return "\n".join(["# Disk DescriptorFile", "version=1", "CID=0badcafe", f"parentCID={parent_id}", f'createType="{kind}"', *lines, ""])


def vmfs_sparse(size: int, sectors: Sectors) -> bytes:
    tables = -(-size // (2 * MIB))
    file = bytearray(struct.pack("<4s6I", b"COWD", 1, 3, size // 512, 1, 4, tables).ljust(2048 + -(-tables // 128) * 512, b"\0"))
    places = {}
    for sector, data in sectors.items():
        if sector // 4096 not in places:
            places[sector // 4096] = len(file)
            put(file, 2048 + sector // 4096 * 4, struct.pack("<I", len(file) // 512))
            file += bytes(16 * KIB)
        put(file, places[sector // 4096] + sector % 4096 * 4, struct.pack("<I", len(file) // 512))
        file += data
    return bytes(file)


def se_sparse(size: int, grains: dict[int, bytes | int], first_grain: int = 0) -> bytes:
    """For up to 16 MiB. Each grain is 4 KiB of data, or the state of one without."""
    file = bytearray(struct.pack("<26Q", 0xCAFEBABE, 0x200000001, size // 512, 8, 64, *[0] * 5, 1, 1, *[0] * 4, 2, 1, 3, 128, *[0] * 4, 136, 0))
    put(file, 512, struct.pack("<Q", 0xCAFECAFE))
    put(file, 1024, struct.pack("<Q", 1 << 60 | 1).ljust(134 * 512, b"\0"))
    for place, (grain, data) in enumerate(grains.items(), first_grain):
        entry = data << 60 if isinstance(data, int) else 3 << 60 | place % 4096 << 48 | place >> 12
        put(file, 67 * 512 + 8 * grain, struct.pack("<Q", entry))
        if not isinstance(data, int):
            put(file, 136 * 512 + place * 4096, data)
    return bytes(file)


def vmdk_stream(disk: bytes, grain: int = 4 * KIB) -> bytes:
    """As in an OVA, with the tables after the grains and found through a footer. For up to 512 grains."""
    def header(directory: int) -> bytes:
        return struct.pack("<4sIIQQQQIQqQx4sH", b"KDMV", 3, 0x30001, len(disk) // 512, grain // 512, 1, 1, 512, 0, directory, 2, b"\n \r\n", 1)

    def add(data: bytes, marker: int = 0) -> int:
        if marker:
            file.extend(struct.pack("<QII", -(-len(data) // 512), 0, marker).ljust(512, b"\0"))
        sector = len(file) // 512
        file.extend(data + bytes(-len(data) % 512))
        return sector

    file, table = bytearray(), b""
    add(header(-1))
    add(vmdk_descriptor("streamOptimized", f'RDONLY {len(disk) // 512} SPARSE "generated-stream.vmdk"').encode())
    for at in range(0, len(disk), grain):
        packed = zlib.compress(disk[at:at + grain])
        table += struct.pack("<I", add(struct.pack("<QI", at // 512, len(packed)) + packed))
    directory = add(struct.pack("<I", add(table.ljust(2048, b"\0"), marker=1)), marker=2)
    add(header(directory), marker=3)
    return bytes(file) + bytes(512)
