"""E01, split sets, VDI and DMG give the bytes that other tools give, and lose no more than is gone.

FATINSPECT_SEEDS=N runs the random tests with N seeds in place of one.
"""
import os
import random
import re
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor

from fuzz import seeds_containers as build
from harness import SAMPLE, Case, needs, tool

SEEDS = range(int(os.environ.get("FATINSPECT_SEEDS", 1)))
SECTOR, KIB, MIB, TIB = 512, 1 << 10, 1 << 20, 1 << 40


def random_disk(rng, sectors):
    """Stretches of noise, text and zeros."""
    disk = b""
    while len(disk) < sectors * SECTOR:
        length = rng.randrange(1, 150 * KIB)
        disk += rng.choice((rng.randbytes(length), rng.randbytes(length), b"text %d " % length * (length // 10), bytes(length)))
    return disk[:sectors * SECTOR]


def flipped(data, *offsets):
    data = bytearray(data)
    for offset in offsets:
        data[offset] ^= 0x10
    return bytes(data)


def losses(done):
    """The ranges of sectors that a run reported as lost."""
    told = re.findall(r"taken as zeros: disk sectors (\d+)(?:\D(\d+))?", done.stderr.decode())
    return [range(int(first), int(last or first) + 1) for first, last in told]


def with_zeros(disk, lost):
    disk = bytearray(disk)
    for sectors in lost:
        disk[sectors.start * SECTOR:sectors.stop * SECTOR] = bytes(len(sectors) * SECTOR)
    return disk


class Evidence(Case):
    def write(self, name, data):
        (self.tmp / name).write_bytes(data)
        return self.tmp / name

    def assert_gives(self, path, disk, lost=(), warning=""):
        """All of `disk`, with zeros for exactly the `lost` ranges of sectors."""
        done = self.fatinspect("dump", path, "--at", 0, "--length", len(disk), exit=4 if lost else 0)
        self.assertEqual(losses(done), list(lost))
        self.assertTrue(done.stdout == with_zeros(disk, lost), "the bytes differ")
        self.assertIn(warning, done.stderr.decode())
        if not lost and not warning:
            self.assertNotIn("warning", done.stderr.decode())


class AcquiredE01(Evidence):
    def acquire(self, name, source, *options):
        tool("ewfacquire", "-u", "-q", "-S", "1MiB", *options, "-t", self.tmp / name, source)
        return min(self.tmp.glob(f"{name}.[EeSs]01"))

    @needs("ewfacquire", "ewfexport")
    def test_every_writer_gives_what_ewfexport_gives(self):
        # The others differ from these only in their case details.
        formats = ["smart", "ftk", "encase1", "encase6", "ewfx"]
        if len(SEEDS) > 1:
            formats += ["ewf", "encase2", "encase3", "encase4", "encase5", "encase7", "linen5", "linen6", "linen7"]

        def convert(seed, kind):
            rng = random.Random(f"{seed} {kind}")
            source = self.write(f"{kind}{seed}.raw", random_disk(rng, 8 * rng.randrange(600, 800)))
            options = ["-f", kind, "-c", rng.choice(("none", "empty-block", "fast")), "-b", rng.choice((16, 64, 64, 256))]
            first = self.acquire(f"{kind}{seed}", source, *options)
            return first, options, tool("ewfexport", "-u", "-q", "-t", "-", first).removesuffix(b"ewfexport: SUCCESS\n")

        for seed in SEEDS:
            # ewfacquire sleeps for most of its time.
            with ThreadPoolExecutor(len(formats)) as pool:
                images = list(pool.map(convert, [seed] * len(formats), formats))
            for first, options, exported in images:
                with self.subTest(seed=seed, options=options):
                    self.assertGreater(len(exported), 2 * MIB)
                    self.assert_gives(first, exported)

    @needs("ewfacquire")
    def test_a_cut_segment_keeps_its_whole_chunks(self):
        disk = random.Random(1).randbytes(3 * MIB)
        first = self.acquire("x", self.write("raw", disk), "-c", "none")
        second, chunk = self.tmp / "x.E02", 32 * KIB
        data = second.read_bytes()
        ((start, end),) = [(start + 76, end) for kind, start, end in build.e01_sections(data) if kind == "sectors"]
        place = disk.index(data[start:start + chunk])
        second.write_bytes(data[:start + 5 * (chunk + 4) + 100])
        lost = range((place + 5 * chunk) // SECTOR, (place + (end - start) // (chunk + 4) * chunk) // SECTOR)
        self.assert_gives(first, disk, [lost], "x.E02 is truncated")


class DamagedE01(Evidence):
    """Five segments of eight sectors, each in two tables of four chunks."""
    DISK = random.Random(2).randbytes(40 * SECTOR)

    def setUp(self):
        super().setUp()
        self.segments = build.e01(self.DISK)

    def save(self, segments):
        names = [f"E{number:02}" for number in range(1, 100)] + [f"EA{letter}" for letter in "ABCDEFGH"]
        for name, data in zip(names, segments):
            (self.tmp / f"x.{name}").unlink(missing_ok=True)
            if data is not None:
                self.write(f"x.{name}", data)
        return self.tmp / "x.E01"

    def start_of(self, kind, segment=1):
        return next(start for name, start, _ in build.e01_sections(self.segments[segment]) if name == kind)

    def test_names_go_on_with_letters_and_a_missing_segment_loses_its_own_range(self):
        disk = random.Random(3).randbytes(104 * SECTOR)
        segments = build.e01(disk, table_chunks=1, segment_tables=1)
        segments[98:100] = None, None
        self.assert_gives(self.save(segments), disk, [range(98, 100)], "x.E99, is missing")

    def test_what_lies_between_two_gaps_is_not_guessed(self):
        self.segments[1] = self.segments[3] = None
        self.assert_gives(self.save(self.segments), self.DISK, [range(8, 32)], "broken in several places")

    def test_the_last_segment_is_missing(self):
        self.assert_gives(self.save(self.segments[:4]), self.DISK, [range(32, 40)], "x.E05, is missing")

    def test_chunks_without_their_table_are_told_apart_by_their_checksums(self):
        self.segments[1] = self.segments[1][:self.start_of("table") - 1]
        self.assert_gives(self.save(self.segments), self.DISK, [range(11, 16)], "x.E02 is truncated")

    def test_damaged_tables_lose_nothing(self):
        table = self.start_of("table", 0) + 76
        self.segments[0] = flipped(self.segments[0], table + 24, self.start_of("volume", 0) + 76 + 16)
        for segment, place in ((1, 0), (2, 24)):
            table, copy = self.start_of("table", segment) + 76, self.start_of("table2", segment) + 76
            self.segments[segment] = flipped(self.segments[segment], table + place, copy + place)
        self.segments[3] = flipped(self.segments[3], self.start_of("sectors", 3) + 17)
        self.segments[4] += bytes(512)
        self.assert_gives(self.save(self.segments), self.DISK, warning="x.E04 has a damaged section")

    def test_bad_chunks_and_read_errors_are_losses(self):
        disk = self.DISK[:30 * SECTOR] + bytes(SECTOR) + self.DISK[31 * SECTOR:]
        self.segments = build.e01(disk, errors=[(29, 3)])
        chunks = self.start_of("sectors") + 76
        self.segments[1] = flipped(self.segments[1], chunks + 100, chunks + 700)
        self.assert_gives(self.save(self.segments), disk, [range(8, 10), range(30, 31)])

    def test_random_damage_never_gives_wrong_bytes_silently(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                rng, segments = random.Random(seed), list(self.segments)
                # The first keeps its start, without which it is no E01.
                for number in rng.sample(range(len(segments)), rng.randint(1, 2)):
                    data, place = segments[number], rng.randrange(1500, len(segments[number]))
                    section = rng.choice([start for _, start, _ in build.e01_sections(data)])
                    segments[number] = rng.choice((flipped(data, place), flipped(data, section + rng.randrange(76)), data[:place],
                                                   data[:place] + bytes(900) + data[place + 900:], data[:place] + data[place + 900:]))
                done = self.fatinspect("dump", self.save(segments), "--at", 0, "--length", len(self.DISK), exit=(0, 4))
                self.assertTrue(done.stdout == with_zeros(self.DISK, losses(done)), done.stderr)
                self.assertEqual(done.returncode, 4 if losses(done) else 0)

    def test_a_chunk_is_not_inflated_beyond_its_size(self):
        segment = build.E01Segment(1)
        segment.add("volume", build.e01_volume(2, 1))
        segment.add_chunks([self.DISK[:SECTOR], b"x" * 100_000])
        segment.add("done")
        self.assert_gives(self.save([segment.data]), self.DISK[:2 * SECTOR], [range(1, 2)])

    def test_offsets_that_overflow_into_the_compression_flag(self):
        """EnCase 6.7 wrote these. The base makes up for the 2 GiB that would come first."""
        segment, first = build.E01Segment(1), (1 << 31) - 600
        segment.add("volume", build.e01_volume(4, 1))
        base = (len(segment.data) + 76 - first) % (1 << 64)
        segment.add("sectors", b"".join(build.sealed(self.DISK[number * SECTOR:][:SECTOR]) for number in range(4)))
        entries = struct.pack("<4I", *range(first, first + 4 * (SECTOR + 4), SECTOR + 4))
        segment.add("table", build.sealed(struct.pack("<I4xQ4x", 4, base)) + build.sealed(entries))
        segment.add("done")
        self.assert_gives(self.save([segment.data]), self.DISK[:4 * SECTOR])

    def test_a_segment_of_another_set_is_refused(self):
        self.segments[2] = build.e01(self.DISK[::-1], set_id=b"two")[2]
        self.assertIn("x.E03 belongs to another acquisition", self.refusal("ls", self.save(self.segments)))

    def test_case_details(self):
        disk = SAMPLE.read_bytes()
        first = self.save(build.e01(disk, chunk_sectors=64, table_chunks=999, errors=[(1, 1), (9, 2)]))
        image = self.records("info", first, kind="image", exit=(0, 4))[0]
        self.assertEqual([(each["name"], each["value"]) for each in image["acquisition"]], [
            ("case_number", "7"), ("acquiry_date", "2006-03-12T11:44:05Z"), ("system_date", "2002-03-04T10:19:59"),
            ("model", "Card"), ("serial_number", "S1"), ("read_errors", "2")])

    def test_a_huge_loss_is_reported_without_reading_it(self):
        segment = build.E01Segment(1)
        segment.add("volume", build.e01_volume(16 * TIB // SECTOR, 64))
        segment.add_chunks([bytes(32 * KIB)] * 8)
        segment.add("next")
        done = self.fatinspect("scan", self.save([segment.data]), exit=1)
        self.assertRegex(done.stderr.decode(), rf"disk sectors 512\D{16 * TIB // SECTOR - 1}\b")


class SplitSets(Evidence):
    DISK = random.Random(4).randbytes(700 * SECTOR)

    def split(self, stem, *options):
        tool("split", *options, self.write("raw", self.DISK), self.tmp / f"{stem}.")

    def test_suffixes_that_widen(self):
        self.split("n", "-d", "-b", 3000)
        self.assert_gives(self.tmp / "n.00", self.DISK)
        (self.tmp / "n.9000").unlink()
        self.assertIn("n.9000 is missing", self.refusal("ls", self.tmp / "n.00"))
        self.split("l", "-b", 540)
        self.assertTrue((self.tmp / "l.zaaa").exists())
        self.assert_gives(self.tmp / "l.aa", self.DISK)

    def test_suffixes_of_a_fixed_width_and_uneven_shares(self):
        self.split("n", "-d", "-a2", "-n", 97)
        self.assert_gives(self.tmp / "n.00", self.DISK)

    def test_a_short_first_segment_is_named(self):
        self.split("s", "-b", 100 * KIB)
        os.truncate(self.tmp / "s.aa", 96 * KIB)
        self.assertIn("s.aa is shorter", self.refusal("ls", self.tmp / "s.aa"))


class Vdi(Evidence):
    @needs("qemu-img", "qemu-io")
    def test_random_writes_give_what_qemu_gives(self):
        for seed in SEEDS:
            for static in ("off", "on"):
                with self.subTest(seed=seed, static=static):
                    rng, path = random.Random(f"{seed} {static}"), self.tmp / "disk"
                    size = rng.randrange(6 * MIB, 9 * MIB, SECTOR)
                    tool("qemu-img", "create", "-f", "vdi", "-o", f"static={static}", path, size)
                    writes = [f"write {rng.choice(('-z', f'-P {number}', f'-P {number}'))} {rng.randrange(size - 300 * KIB)} "
                              f"{rng.randrange(1, 300 * KIB)}" for number in range(1, 7)]
                    tool("qemu-io", "-f", "vdi", "-t", "unsafe", *(word for each in writes for word in ("-c", each)), path)
                    tool("qemu-img", "convert", "-f", "vdi", "-O", "raw", path, self.tmp / "raw")
                    self.assert_gives(path, (self.tmp / "raw").read_bytes())

    def test_a_cut_file_loses_only_its_end(self):
        disk = random.Random(5).randbytes(8 * SECTOR)
        data = build.vdi(len(disk), 4 * SECTOR, {1: disk[4 * SECTOR:], 0: disk[:4 * SECTOR]}, prefix=16)
        self.assert_gives(self.write("disk", data[:-SECTOR - 1]), disk, [range(2, 4)])

    def test_a_snapshot_is_not_taken_for_a_whole_disk(self):
        self.assertIn("VDI snapshot", self.refusal("ls", self.write("disk", build.vdi(MIB, MIB, {}, kind=4))))


class Dmg(Evidence):
    @needs("qemu-img")
    def test_random_blocks_give_what_qemu_gives(self):
        for seed in SEEDS:
            for resource_fork in (False, True):
                with self.subTest(seed=seed, resource_fork=resource_fork):
                    rng = random.Random(f"{seed} {resource_fork}")
                    disk = random_disk(rng, rng.randrange(2000, 4000))
                    path = self.write("disk", build.dmg(disk, rng, resource_fork=resource_fork))
                    tool("qemu-img", "convert", "-f", "dmg", "-O", "raw", path, self.tmp / "raw")
                    self.assertTrue((self.tmp / "raw").read_bytes() == disk, "qemu-img reads the test's DMG otherwise")
                    self.assert_gives(path, disk)

    def test_blocks_that_are_damaged_or_not_listed_are_losses(self):
        disk = random.Random(6).randbytes(8 * SECTOR)
        too_long = zlib.compress(bytes(MIB))
        tables = [build.dmg_table(0, [(build.DMG_RAW, 2, 0, 2 * SECTOR), (build.DMG_ZLIB, 1, len(disk), len(too_long))]),
                  build.dmg_table(3, [(build.DMG_RAW, 3, 3 * SECTOR, 3 * SECTOR)])]
        self.assert_gives(self.write("disk", build.dmg_file(disk + too_long, tables, 8)), disk, [range(2, 3), range(6, 8)])


class Holes(Evidence):
    def test_a_nearly_empty_16_tib_disk_is_not_read_through(self):
        """Reading it would take hours, far beyond the harness's patience."""
        volume, far = SAMPLE.read_bytes()[64 * SECTOR:], 15 * TIB
        block = 64 * MIB
        tables = [build.dmg_table(0, [(build.DMG_ZEROS, far // SECTOR, 0, 0), (build.DMG_RAW, len(volume) // SECTOR, 0, len(volume)),
                                      (build.DMG_FREE, (TIB - len(volume)) // SECTOR, 0, 0)])]
        dmg = self.write("disk.dmg", build.dmg_file(volume, tables, 16 * TIB // SECTOR))
        hits = self.records("search", dmg, "-e", "A sample", kind="hit")
        self.assertIn(far + volume.index(b"A sample"), [hit["offset"] for hit in hits])
        vdi = self.write("disk.vdi", build.vdi(16 * TIB, block, {far // block: volume}))
        os.truncate(vdi, vdi.stat().st_size - len(volume) + block)
        self.assertEqual([each["offset"] for each in self.records("scan", vdi, kind="volume")], [far])


class NotRead(Evidence):
    def test_each_is_named_with_what_converts_it(self):
        bzip2_dmg = build.dmg_file(b"BZh9", [build.dmg_table(0, [(0x80000006, 1, 0, 4)])], 1)
        for data, words in [
                (b"EVF2\r\n\x81\0", "Ex01.*ewfexport"), (b"LVF\t\r\n\xFF\0", "L01"), (b"\x3A\xFF\x26\xED", "Android sparse.*simg2img"),
                (b"\xAA\x59\xF0\0\0\2", "SaveDskF"), (b"PK\3\4" + bytes(26) + b"container.descriptionaff4://", "AFF4"),
                (bytes(999) + b"cdsaencr", "encrypted DMG.*hdiutil"), (bzip2_dmg, "DMG compressed with bzip2.*hdiutil"),
                (zlib.compress(bytes(MIB)), "DMG that is split or cut short"),
                (struct.pack(">64xII10xH", 512, 0, 0x100) + bytes(512), "Disk Copy")]:
            with self.subTest(words):
                self.assertRegex(self.refusal("ls", self.write("disk", data.ljust(64, b"\0"))), words)

    def test_a_short_mark_alone_does_not_refuse_a_raw_image(self):
        disk = b"\xAA\x59" + random.Random(7).randbytes(4094)
        self.assert_gives(self.write("disk", disk), disk)
