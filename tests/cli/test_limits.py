"""No image of 1 MB makes a command run long, take much memory or write much."""
import random
import resource
import struct

from harness import EXFAT, IS_SANITIZED, Case, posix_only

SIZE = 1 << 20
MOST_BYTES = 300 << 20
MOST_CPU_SECONDS = 30


def slot(name, cluster, size=0, attributes=0x20):
    return struct.pack("<11sB8xHHHHI", name, attributes, cluster >> 16, 0, 0x5821, cluster & 0xFFFF, size)


def fat32(links, data, fat_sectors=16, cluster_sectors=1):
    """A volume that claims all the clusters its FAT has room for, cut off at 1 MB."""
    boot = struct.pack("<3x8xHBHBHHBH8xIIHHI", 512, cluster_sectors, 1, 1, 0, 0, 0xF8, 0, 1 + fat_sectors + fat_sectors * 128 * cluster_sectors, fat_sectors, 0, 0, 2)
    table = [0x0FFFFFF8, 0x0FFFFFFF, *(links.get(cluster, 0) for cluster in range(2, fat_sectors * 128))]
    return (boot.ljust(510, b"\0") + b"\x55\xAA" + struct.pack(f"<{len(table)}I", *table) + data).ljust(SIZE, b"\1")[:SIZE]


def chain(clusters, last=0x0FFFFFFF):
    return dict(zip(clusters, [*clusters[1:], last]))


def hostile_images():
    rng = random.Random(1)
    root = chain(range(2, 1000))
    scattered = rng.sample(range(1000, 2000), 1000)
    names = [b"F%07dBIN" % number for number in range(998 * 16)]
    yield "one chain for every file", fat32({**root, **chain(scattered, scattered[0])}, b"".join(slot(name, scattered[0], 0xFFFFFFFF) for name in names))
    yield "every file deleted over the others", fat32(root, b"".join(slot(b"\xe5" + name[1:8] + b"JPG", rng.randrange(1000, 1100), 400000) for name in names) + b"\xff\xd8\xff\xe0\xff\xf0".ljust(512, b"\7") * 100)
    yield "directories that all point at each other", fat32(dict.fromkeys(range(2, 2000), 0x0FFFFFFF), b"".join(slot(b"D%010d" % number, rng.randrange(2, 2000), 0, 0x10) for number in range(2000 * 16)))
    yield "deep directories", fat32(dict.fromkeys(range(2, 2000), 0x0FFFFFFF), b"".join(slot(b"\1" * 11, cluster + 1, 0, 0x10) + slot(b"\2" * 11, 0) * 15 for cluster in range(2, 2000)))
    long_chain = rng.sample(range(20, 128000), 127980)
    yield "a long chain beyond the end", fat32({**chain(range(2, 10)), **chain(long_chain)}, b"".join(slot(name, long_chain[0], 0xFFFFFFFF) for name in names), 1000, 128)

    huge = bytearray(EXFAT.read_bytes()[:SIZE])
    for boot in (0, 12 * 512):
        struct.pack_into("<QIIII", huge, boot + 72, 1 << 40, 32, 1 << 25, 32 + (1 << 25), 0xFFFFFFF0)
    yield "four billion clusters", bytes(huge)
    sized = bytearray(EXFAT.read_bytes()[:SIZE])
    for start in range(44 << 10, 52 << 10, 32):
        if sized[start] in (0x81, 0x82, 0xC0, 0x40):
            struct.pack_into("<Q", sized, start + 24, 1 << 62)
    yield "sizes of four exbibytes", bytes(sized)


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_SECONDS, MOST_CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_DATA, (256 << 20, 256 << 20))
    resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_BYTES, MOST_BYTES))


@posix_only
class Limits(Case):
    COMMANDS = ["info", "ls -rlda", "ls -rd --json", "ls -rd --identify", "check", "fatdiff", "map --json", "whatis --at 900000", "scan", "chain --cluster 1999",
                "extract --out {out}", "ls --orphans", "recover --orphans --out {out}", "recover --all --out {out}-all", "carve --out {out}", "hash", "search -e F0000", "timeline --format body",
                "timeline --format dfxml", "dump --free", "search --names -e F0000", "map --svg", "diff {other}", "report --out {out}"]

    def test_hostile_images(self):
        if IS_SANITIZED:
            self.skipTest("the sanitizers need more than the caps")
        for number, (title, data) in enumerate(hostile_images()):
            (self.tmp / "x.img").write_bytes(data)
            (self.tmp / "other.img").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
            for command in self.COMMANDS:
                with self.subTest(title, command=command), open(self.tmp / "log", "wb") as log:
                    out = self.tmp / f"{number}{command.split()[0]}"
                    done = self.fatinspect(*command.format(out=out, other=self.tmp / "other.img").split(), "-i", self.tmp / "x.img", exit=(0, 1, 3, 4), stdout=log, preexec_fn=cap)
                    self.assertNotRegex(done.stderr, b"out of memory|cannot write")
                    self.assertLess(len(done.stderr) + sum(path.stat().st_size for path in (out, *out.rglob("*")) if path.exists()), MOST_BYTES)
