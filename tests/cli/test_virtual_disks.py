"""Virtual disks give the bytes that qemu-img exports from them. FATINSPECT_SEEDS=N tries N random histories of each kind."""
import hashlib
import os
import random
import struct
import uuid

import virtual_disks as make
from harness import IS_WINDOWS, SAMPLE, Case, features, needs, posix_only, tool
from virtual_disks import KIB, MIB

SEEDS = range(int(os.environ.get("FATINSPECT_SEEDS", 1)))

# Each is a chain from the base up: a format, and the options with which it is made.
CHAINS = [
    [("raw", ""), ("qcow2", "compat=0.10,cluster_size=512"), ("qcow2", "cluster_size=4k"), ("qcow2", "lazy_refcounts=on")],
    [("qcow2", "cluster_size=2M"), ("qcow2", "extended_l2=on,cluster_size=16k"), ("qcow2", "extended_l2=on,cluster_size=128k")],
    [("qcow2", "data_file=0.data,data_file_raw=on"), ("qcow2", "data_file=1.data"), ("qcow2", "compression_type=zstd")],
    [("qcow", ""), ("qcow", "")],
    [("vpc", "force_size=on,subformat=fixed")],
    [("vpc", ""), ("qcow2", "")],
    [("vhdx", "block_size=1M")],
    [("vhdx", "block_size=2M,subformat=fixed"), ("qcow2", "preallocation=metadata,extended_l2=on")],
    [("vmdk", "subformat=twoGbMaxExtentFlat"), ("vmdk", "subformat=twoGbMaxExtentSparse"), ("vmdk", "zeroed_grain=on")],
    [("vmdk", "subformat=streamOptimized"), ("vmdk", "subformat=monolithicSparse"), ("qcow2", "")],
]


def changed(disk, sectors, size=512):
    disk = bytearray(disk)
    for number, data in sectors.items():
        disk[number * size:number * size + len(data)] = data
    return bytes(disk)


def random_sectors(rng, total, size=512):
    """Some runs, of which one crosses the first MiB's end."""
    starts = [MIB // size - 3, *(rng.randrange(total - 40) for _ in range(6))]
    return {start + step: rng.randbytes(size) for start in starts for step in range(rng.randrange(5, 40))}


class DiskCase(Case):
    def qemu(self, *words):
        return tool("qemu-img", *words, cwd=self.tmp)

    def io(self, name, kind, *commands):
        tool("qemu-io", "-f", kind, "-t", "unsafe", *(word for command in commands for word in ("-c", command)), name, cwd=self.tmp)

    def write(self, name, data):
        (self.tmp / name).parent.mkdir(parents=True, exist_ok=True)
        (self.tmp / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return self.tmp / name

    def export(self, name, kind):
        self.qemu("convert", "-f", kind, "-O", "raw", name, "export")
        return (self.tmp / "export").read_bytes()

    def assert_holds(self, name, data, *options, exit=0):
        (record,) = self.records("hash", self.tmp / name, "--whole", "--algo", "md5", *options, exit=exit)
        self.assertEqual(record["md5"], hashlib.md5(data).hexdigest())


@needs("qemu-img", "qemu-io")
class AgainstQemu(DiskCase):
    def scribble(self, rng, name, kind, size):
        commands = []
        for _ in range(14):
            unit = rng.choice([512, 512, 4 * KIB, 64 * KIB])
            length = unit * rng.randint(1, 5)
            place = f"{rng.randrange((size - length) // unit + 1) * unit} {length}"
            commands.append(rng.choice([f"write -P {rng.randrange(1, 256)}"] * 3 + ["write -z", "write -z -u", "discard"]) + " " + place)
        self.io(name, kind, *commands)

    def build(self, rng, chain):
        """Returns the name of the top."""
        size = rng.randrange(2 * MIB, 3 * MIB, 512)
        pieces = (rng.choice([bytes(70000), rng.randbytes(70000), rng.randbytes(700) * 100]) for _ in range(50))
        self.write("source", b"".join(pieces)[:size])
        for level, (kind, options) in enumerate(chain):
            name, is_qcow2 = f"{level}.disk", kind == "qcow2"
            if "zstd" in options and not self.has_zstd:
                options = ""
            settings = ["-o", options] if options else []
            compresses = kind.startswith("qcow") and "data_file" not in options and "preallocation" not in options
            if level == 0:
                # QEMU can't compress the short last cluster of a version 1 file.
                self.qemu("convert", "-f", "raw", "-O", kind, *settings, *["-c"] * (compresses and is_qcow2), "source", name)
            else:
                size += rng.randrange(-300, 900) * 512 * is_qcow2
                self.qemu("create", "-f", kind, *settings, "-b", f"{level - 1}.disk", "-F", chain[level - 1][0], name, size)
                if compresses and "extended" not in options:
                    self.io(name, kind, f"write -c -P {level} 128k {'64k' if is_qcow2 else '512'}")
            if "stream" not in options:
                self.scribble(rng, name, kind, size)
            if is_qcow2 and "data_file" not in options and "compat" not in options:
                self.qemu("snapshot", "-c", "before", name)
                size += rng.randrange(-300, 900) * 512
                self.qemu("resize", "--shrink", name, size)
                self.scribble(rng, name, kind, size)
        return name

    def test_random_histories(self):
        self.has_zstd = "zstd" in features()
        for seed in SEEDS:
            for number, chain in enumerate(CHAINS):
                with self.subTest(seed=seed, chain=chain):
                    top = self.build(random.Random(f"{seed} {number}"), chain)
                    self.assert_holds(top, self.export(top, chain[-1][0]))
                for file in self.tmp.iterdir():
                    file.unlink()

    def test_a_volume_is_found_in_each_format_by_content(self):
        for kind, name in (("vpc", "VHD"), ("vhdx", "VHDX"), ("vmdk", "VMDK"), ("qcow2", "QCOW")):
            self.qemu("convert", "-f", "raw", "-O", kind, SAMPLE, "made")
            found = {record["record"]: record for record in self.records("info", (self.tmp / "made").rename(self.tmp / "renamed"))}
            self.assertEqual((found["image"]["format"], found["volume"]["offset"]), (name, 64 * 512))

    def test_far_data_is_found_without_reading_the_holes(self):
        """Wine does not tell the holes of a flat extent."""
        for kind, options, size in (("qcow2", "compat=1.1", 16 << 40), ("vhdx", "block_size=8M", 1 << 40), ("vpc", "force_size=on", 1 << 40),
                                    ("vmdk", "subformat=twoGbMaxExtent" + ("Sparse" if IS_WINDOWS else "Flat"), 250 << 30)):
            with self.subTest(kind):
                self.qemu("create", "-f", kind, "-o", options, kind, size)
                places = [size // 3 // 512 * 512, size - 512]
                self.io(kind, kind, *(f"write -s {self.write('mark', 'needle'.ljust(512))} {place} 512" for place in places))
                self.assertEqual([hit["offset"] for hit in self.records("search", self.tmp / kind, "-e", "needle", kind="hit")], places)

    def test_the_sparse_extents_of_esxi(self):
        rng = random.Random(1)
        base = rng.randbytes(3 * MIB)
        sectors, grain = random_sectors(rng, len(base) // 512), rng.randbytes(4096)
        self.write("base-flat.vmdk", base)
        self.write("base.vmdk", make.vmdk_descriptor("vmfs", 'RW 6144 VMFS "base-flat.vmdk"'))
        self.write("mid-delta.vmdk", make.vmfs_sparse(len(base), sectors))
        self.write("top-sesparse.vmdk", make.se_sparse(len(base), {9: grain, 256: 1, 3: 2, 700: grain[::-1]}, first_grain=4095))
        for name, parent, kind, extent in (("mid", "base", "vmfsSparse", "delta"), ("top", "mid", "seSparse", "sesparse")):
            lines = f'parentFileNameHint="{parent}.vmdk"', f'RW 6144 {kind.upper()} "{name}-{extent}.vmdk"'
            self.write(f"{name}.vmdk", make.vmdk_descriptor(kind, *lines, parent_id="badcafe"))
        expected = changed(changed(base, sectors), {9: grain, 256: bytes(4096), 3: bytes(4096), 700: grain[::-1]}, 4096)
        self.assertTrue(self.export("top.vmdk", "vmdk") == expected)
        self.assert_holds("top.vmdk", expected)
        self.assertIn("only an extent", self.refusal("ls", self.tmp / "top-sesparse.vmdk"))

    def test_a_stream_with_a_footer(self):
        data = random.Random(1).randbytes(21 * 512)
        stream = make.vmdk_stream(data)
        self.assertEqual(self.export(self.write("whole", stream), "vmdk"), data)
        self.assert_holds("whole", data)
        self.assert_holds(self.write("bad", stream.replace(data[5000:5016], bytes(16))), changed(data, {1: bytes(4096)}, 4096), exit=4)
        self.assertIn("cut short", self.refusal("ls", self.write("cut", stream[:-2048])))

    def test_a_vhdx_log_is_replayed_around_its_end(self):
        rng, log_id = random.Random(1), b"log"
        sectors = random_sectors(rng, 6144)
        file = make.vhdx(3 * MIB, sectors, uuid.UUID(int=1), log_id=log_id)
        table, size = bytes(file[make.VHDX_TABLE:][:4096]), len(file)
        make.put(file, make.VHDX_TABLE, bytes(4096))
        first, data, tail = struct.unpack_from("<Q", table)[0] & -MIB, rng.randbytes(4096), MIB - 12 * KIB
        entries = (make.vhdx_log_entry(log_id, 7, tail, size, {first + 8192: data[::-1]})
                   + make.vhdx_log_entry(log_id, 8, tail, size, {make.VHDX_TABLE: table, first: 64 * KIB, first + 4096: data}))
        make.put(file, make.VHDX_LOG + tail, entries[:MIB - tail])
        make.put(file, make.VHDX_LOG, entries[MIB - tail:])
        expected = changed(changed(bytes(3 * MIB), sectors), {0: bytes(4096) + data + bytes(56 * KIB)})
        self.qemu("check", "-r", "all", self.write("replayed", file))
        self.assertTrue(self.export("replayed", "vhdx") == expected)

        torn = make.vhdx_log_entry(log_id, 9, tail, size, {first: data})[:-512]
        make.put(file, make.VHDX_LOG + len(entries) - (MIB - tail), torn)
        make.put(file, make.VHDX_LOG + 64 * KIB, make.vhdx_log_entry(b"an earlier log", 99, 64 * KIB, size, {first: data}))
        self.assert_holds(self.write("pending", file), expected)
        self.assertTrue((self.tmp / "pending").read_bytes() == file)
        make.put(file, make.VHDX_LOG + tail, b"lost")
        self.assertIn("entries are missing", self.refusal("ls", self.write("gap", file)))

    def test_what_a_cut_file_lacks_is_reported(self):
        data = random.Random(1).randbytes(MIB)
        self.qemu("convert", "-f", "raw", "-O", "qcow2", self.write("source", data), "cut")
        os.truncate(self.tmp / "cut", (self.tmp / "cut").read_bytes().index(data[-100 * KIB:]))
        self.assert_holds("cut", data[:-100 * KIB] + bytes(100 * KIB), exit=4)

    def test_a_qcow_marked_as_corrupt_is_read_with_a_warning(self):
        self.qemu("convert", "-f", "raw", "-O", "qcow2", SAMPLE, "good")
        done = self.fatinspect("ls", self.patched(self.tmp / "good", (79, b"\2")))
        self.assertIn(b"README.TXT", done.stdout)
        self.assertIn(b"marked as corrupt", done.stderr)

    def test_a_qcow_that_cannot_be_read_is_refused_with_the_cause(self):
        self.qemu("create", "-f", "qcow2", "good", "64G")
        (table,) = struct.unpack_from(">Q", (self.tmp / "good").read_bytes(), 40)
        for cause, patch in (("encryption", (35, b"\2")), ("unknown feature", (78, b"\1")), ("L1 table", (24, b"\1")),
                             ("more L2 tables", (table, struct.pack(">Q", 0x10000) * 128))):
            self.assertIn(cause, self.refusal("ls", self.patched(self.tmp / "good", patch)))


class Parents(DiskCase):
    def test_differencing_vhd_with_each_kind_of_locator(self):
        rng, size = random.Random(2), 2 * MIB + 1536
        links = [{"locators": {b"W2ru": ".\\é0".encode("utf-16-le")}}, {"locators": {b"W2ku": "C:\\VMs\\é1".encode("utf-16-le")}},
                 {"locators": {b"MacX": b"file://localhost/Users/a/%C3%A92"}}, {"locators": {b"Wi2r": b".\\\xE93"}}, {"name": "é4"}]
        expected = bytes(size)
        for level, link in enumerate([{}, *links]):
            sectors, parent = random_sectors(rng, size // 512), b"%d" % (level - 1) if link else b""
            expected = changed(expected, sectors)
            self.write(f"é{level}", make.vhd(size, sectors, b"%d" % level, parent, block=[512 * KIB, 4 * MIB][level == 2], **link))
        os.truncate(self.tmp / "é1", (self.tmp / "é1").stat().st_size - 512)  # The footer's copy serves.
        self.assert_holds("é5", expected)
        self.write("é4", make.vhd(size, {}, b"another"))
        self.assertIn("is not the parent", self.refusal("ls", self.tmp / "é5"))

    def test_differencing_vhdx_with_each_kind_of_locator(self):
        for size in (512, 4096):
            rng, ids = random.Random(size), [uuid.UUID(int=0xABC << 100 | level) for level in range(4)]
            links = [None, {"parent_linkage": f"{{{ids[0]}}}".upper(), "relative_path": "..\\old\\0"},
                     {"parent_linkage": f"{{{ids[3]}}}", "parent_linkage2": f"{{{ids[1]}}}", "volume_path": "\\\\?\\Volume{1}\\1"},
                     {"parent_linkage": f"{{{ids[2]}}}", "relative_path": ".\\gone", "absolute_win32_path": "\\\\?\\D:\\VMs\\2"}]
            expected = bytes(4 * MIB)
            for level, link in enumerate(links):
                sectors = random_sectors(rng, (2 if level else 4) * MIB // size, size)
                states = {2: 2} if level == 2 else {}
                expected = changed(changed(expected, sectors, size), {block: bytes(MIB) for block in states}, MIB)
                self.write(str(level), make.vhdx(4 * MIB, sectors, ids[level], link, size, states))
            self.assert_holds("3", expected)
        self.write("2", make.vhdx(4 * MIB, {}, ids[0]))
        self.assertIn("is not the parent", self.refusal("ls", self.tmp / "3"))

    def test_a_vhdx_bitmap_beyond_the_first_chunk(self):
        base, far, mark = uuid.UUID(int=1), (9 << 30) // 512, b"needle".ljust(512)
        self.write("base", make.vhdx(10 << 30, {far: mark, far + 1: mark}, base))
        top = make.vhdx(10 << 30, {far + 1: bytes(512), far + 9: mark}, uuid.UUID(int=2), {"parent_linkage": f"{{{base}}}", "relative_path": "base"})
        hits = self.records("search", self.write("top", top), "-e", "needle", kind="hit")
        self.assertEqual([hit["offset"] for hit in hits], [far * 512, (far + 9) * 512])

    def test_vmdk_extents_and_encodings(self):
        data = random.Random(1).randbytes(8192)
        # The second byte of the Japanese character is a backslash.
        for name, stated, codec in (("表.bin", "Shift_JIS", "cp932"), ("é €.bin", "windows-1252", "cp1252"), ("盘=1.bin", "UTF-8", "utf-16")):
            self.write(name, data)
            text = make.vmdk_descriptor("custom", f'encoding="{stated}"', f'RW 3 FLAT "{name}" 9', "RW 2 ZERO", f'RDONLY 4 FLAT "{name}" 1')
            self.assert_holds(self.write("disk", text.replace("\n", "\r\n").encode(codec)), data[4608:6144] + bytes(1024) + data[512:2560])
        self.assertIn("malformed", self.refusal("ls", self.write("disk", text.replace("RW 2", "R? 2"))))

    def child(self, name, *lines, **options):
        self.write(f"{name}-delta", make.vmfs_sparse(1024, {1: b"c" * 512}))
        return self.write(name, make.vmdk_descriptor("vmfsSparse", *lines, f'RW 2 VMFSSPARSE "{name}-delta"', **options))

    def base(self, name, *lines):
        self.write(f"{name}-flat", b"b" * 1024)
        return self.write(name, make.vmdk_descriptor("vmfs", f'RW 2 VMFS "{name}-flat"', *lines))

    def test_a_parent_elsewhere_is_read_only_where_the_user_says(self):
        base, expected = self.base("other/base"), b"b" * 512 + b"c" * 512
        for hint in (base, "../other/base"):
            child = self.child("vm/child", f'parentFileNameHint="{hint}"', parent_id="0badcafe")
            self.assertIn("base, which is missing", self.refusal("ls", child))
        self.assert_holds(child, expected, "--parent", base.parent)
        self.assertIn("whole without it", self.refusal("ls", base, "--parent", child, exit=2))
        self.assert_holds(child, expected, "--parent", base.rename(base.with_name("renamed")))
        self.base("vm/other/base")
        self.assert_holds(child, expected)
        self.assertIn("is not the parent", self.refusal("ls", self.child("vm/child", 'parentFileNameHint="other/base"', parent_id="1")))

    def test_a_virtualbox_snapshot_is_not_taken_for_a_whole_disk(self):
        base = self.base("base", f'ddb.uuid.image="{uuid.UUID(int=7)}"')
        child = self.child("child", f'ddb.uuid.parent="{uuid.UUID(int=7)}"')
        self.assertIn("does not name it", self.refusal("ls", child))
        self.assert_holds(child, b"b" * 512 + b"c" * 512, "--parent", base)

    @posix_only
    def test_links_are_followed_only_within_the_folder(self):
        self.write("vm-private/secret", b"s" * 512)
        self.write("vm/below/data", b"d" * 512)
        for link, target in (("file", "../vm-private/secret"), ("folder", "../vm-private"), ("inside", "below/data")):
            (self.tmp / "vm" / link).symlink_to(target)
        for name in ("file", "folder/secret", "below/../../vm-private/secret"):
            self.assertIn("which is missing", self.refusal("ls", self.write("vm/disk", make.vmdk_descriptor("vmfs", f'RW 1 VMFS "{name}"'))))
        self.assert_holds(self.write("vm/disk", make.vmdk_descriptor("vmfs", 'RW 1 VMFS "inside"')), b"d" * 512)

    def test_chains_end(self):
        for level in range(257):
            self.write(str(level), make.vhd(512, {}, b"%d" % level, b"%d" % (level + 1), str(level + 1), block=512))
        self.assertIn("more than 255 parents", self.refusal("ls", self.tmp / "0"))
        self.write("255", make.vhd(512, {0: b"x" * 512}, b"255", block=512))
        self.assert_holds("0", b"x" * 512)
        self.write("2", make.vhd(512, {}, b"2", b"0", "0", block=512))
        self.assertIn("does not end", self.refusal("ls", self.tmp / "0"))
