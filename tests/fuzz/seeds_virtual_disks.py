"""Small virtual disks for fuzz_container.cpp, which calls the second file of a seed disk.E02."""
import struct
import subprocess
import tempfile
import uuid
from pathlib import Path

import virtual_disks as make
from fuzz.seeds_containers import NEXT_FILE

DISK = b"".join(bytes([number % 3 and number]) * 512 for number in range(32))
SECTORS = {1: b"a" * 512, 2: b"b" * 512, 17: b"c" * 512}


def from_qemu() -> list[bytes]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "disk.E02").write_bytes(DISK)

        def made(command: str, *writes: str) -> bytes:
            for words in (["qemu-img", *command.split()], *(["qemu-io", "-c", write, "made"] for write in writes)):
                subprocess.run(words, cwd=folder, check=True, capture_output=True)
            return (folder / "made").read_bytes()

        return [made("convert -c -O qcow2 -o cluster_size=512,compat=0.10 disk.E02 made"),
                made("convert -c -O qcow2 -o cluster_size=1k,compression_type=zstd disk.E02 made"),
                made("convert -O qcow disk.E02 made"),
                made("convert -O vmdk -o zeroed_grain=on disk.E02 made"),
                *(made(f"create -f qcow2 -o {options} -b disk.E02 -F raw made 64k", "write 1k 1k", "write -z 4k 2k") + NEXT_FILE + DISK
                  for options in ("cluster_size=512", "cluster_size=16k,extended_l2=on"))]


def small_vhdx() -> bytes:
    """With a pending log. Its parts are moved together, as libFuzzer takes no more than 1 MiB."""
    whole = make.vhdx(2 * make.MIB, {}, uuid.UUID(int=1), states={1: 2})
    log, table, metadata = 8 * make.KIB, 32 * make.KIB, 256 * make.KIB
    file = whole[:metadata] + whole[make.VHDX_METADATA:][:65 * make.KIB]
    for offset, size, patches in ((128 * make.KIB, 4096, {48: b"log", 68: struct.pack("<IQ", 16 * make.KIB, log)}),
                                  (192 * make.KIB, 65536, {32: struct.pack("<QI", table, 4096), 64: struct.pack("<Q", metadata)})):
        record = file[offset:offset + size]
        for at, data in {4: bytes(4), **patches}.items():
            make.put(record, at, data)
        make.put(file, offset, make.vhdx_sealed(bytes(record), size))
    writes = {table: struct.pack("<QQ", make.MIB | 6, 2).ljust(4096, b"\0"), make.MIB: 4096}
    make.put(file, log, make.vhdx_log_entry(b"log", 1, 0, len(file), writes))
    return bytes(file)


def seeds() -> list[bytes]:
    size = len(DISK)
    extents = {'RW 8 FLAT "disk.E02" 3\nRW 4 ZERO': DISK, 'RW 32 VMFSSPARSE "disk.E02"': make.vmfs_sparse(size, SECTORS),
               'RW 32 SESPARSE "disk.E02"': make.se_sparse(size, {0: DISK[:4096], 2: 2})}
    child = make.vhd(size, SECTORS, b"child", b"base", "base", {b"W2ru": "disk.E02".encode("utf-16-le"), b"MacX": b"%41"}, block=2048)
    return [*from_qemu(), small_vhdx(), make.vmdk_stream(DISK), child + NEXT_FILE + make.vhd(size, {3: DISK[512:1024]}, b"base", block=1024),
            *(make.vmdk_descriptor("custom", 'encoding="GBK"', line).encode() + NEXT_FILE + data for line, data in extents.items())]
