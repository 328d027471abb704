"""diff, on histories that other programs wrote."""
import os
import random
import shutil

from harness import SAMPLE, Case, needs, posix_only, tool
from property.cards import Card, lowest_free

ENTRY_CHANGES = ("added", "deleted", "moved", "modified", "metadata", "unreadable")
README_DATA, FREE_SPACE, BOOT_SECTOR = 67072, 500000, 64 * 512


class Diff(Case):
    def changes(self, earlier, later):
        """They have to count each differing byte once."""
        records = self.records("diff", earlier, later, exit=1)
        one, other = earlier.read_bytes(), later.read_bytes()
        common = min(len(one), len(other))
        xor = (int.from_bytes(one[:common], "big") ^ int.from_bytes(other[:common], "big")).to_bytes(common, "big")
        self.assertEqual(sum(record["bytes"] for record in records), max(len(one), len(other)) - xor.count(0))
        return records

    def entries(self, earlier, later):
        return {(record["change"], record["path"], record["old_path"]) for record in self.changes(earlier, later) if record["change"] in ENTRY_CHANGES}

    def put(self, image, path, data, time=None):
        (self.tmp / "source").write_bytes(data)
        os.utime(self.tmp / "source", (time or 1_600_000_000,) * 2)
        tool("mcopy", "-m", "-Do", "-i", image, self.tmp / "source", f"::{path}")

    @needs("mkfs.fat", "mcopy")
    def test_a_history_by_mtools(self):
        for bits, kibibytes in (("12", 1440), ("16", 8192), ("32", 34000)):
            rng, earlier, later = random.Random(bits), self.tmp / f"a{bits}.img", self.tmp / f"b{bits}.img"
            tool("mkfs.fat", "-C", f"-F{bits}", "-s1", earlier, kibibytes)
            tool("mmd", "-i", earlier, "::/Docs", "::/Old folder", "::/Old folder/deep")
            data = {name: rng.randbytes(3000) for name in ("gone", "renamed", "edited", "grown", "hidden", "twin", "Old folder/deep/kept")}
            for name, content in {**data, "empty": b""}.items():
                self.put(earlier, f"/{name}", content)
            shutil.copy(earlier, later)
            self.put(later, "/another twin", data["twin"])
            self.put(later, "/another empty", b"")
            self.put(later, "/edited", data["edited"][:-1] + b"?")
            self.put(later, "/grown", data["grown"] + b"more", 1_700_000_000)
            tool("mmove", "-i", later, "::/renamed", "::/Docs/A new name.txt")
            tool("mmove", "-i", later, "::/Old folder", "::/Docs/New folder")
            tool("mattrib", "-i", later, "+h", "::/hidden")
            tool("mdel", "-i", later, "::/gone", "::/twin", "::/empty")
            self.put(later, "/in its place", rng.randbytes(3000))
            self.assertEqual(self.entries(earlier, later), {
                ("deleted", "/gone", None), ("deleted", "/twin", None), ("deleted", "/empty", None), ("added", "/another twin", None),
                ("added", "/another empty", None), ("added", "/in its place", None), ("modified", "/edited", None), ("modified", "/grown", None),
                ("metadata", "/hidden", None), ("moved", "/Docs/A new name.txt", "/renamed"),
                *(("moved", f"/Docs/New folder{rest}", f"/Old folder{rest}") for rest in ("", "/deep", "/deep/kept"))})
        text = self.fatinspect("diff", earlier, later, exit=1).stdout.decode()
        self.assertIn("/another twin: 2.93 KiB; has the content of the earlier /twin", text)
        self.assertIn("FSI_Nxt_Free", text)
        self.assertNotIn("/deep", text)

    @needs("mkfs.exfat")
    def test_a_history_on_exfat(self):
        rng, earlier = random.Random(1), self.tmp / "earlier.img"
        card = Card(self.tmp / "card.img", "exfat", 4096, 100, lowest_free)
        for _ in range(3):
            card.write(("BIN", rng.randbytes(9000)))
        card.save()
        shutil.copy(card.path, earlier)
        gone, renamed, edited = card.files
        gone.deleted, renamed.name = True, "OTHER.BIN"
        card.free.update(gone.clusters)
        card.disk[card.offset(edited.clusters[1])] ^= 1
        card.write(("BIN", rng.randbytes(20000)))
        card.save()
        self.assertEqual(self.entries(earlier, card.path), {("deleted", "/FILES/F00000.BIN", None), ("moved", "/FILES/OTHER.BIN", "/FILES/F00001.BIN"),
                                                            ("modified", "/FILES/F00002.BIN", None), ("added", "/FILES/F00003.BIN", None), ("metadata", "/FILES", None)})

    def test_only_equal_bytes_exit_0_whatever_holds_them(self):
        data = SAMPLE.read_bytes()
        (self.tmp / "split.001").write_bytes(data[:-512])
        (self.tmp / "split.002").write_bytes(data[-512:])
        self.assertEqual(self.fatinspect("diff", SAMPLE, self.tmp / "split.001").stdout, b"The images are the same\n")
        (self.tmp / "longer.img").write_bytes(data + bytes(512))
        self.assertEqual([(record["change"], record["offset"]) for record in self.changes(SAMPLE, self.tmp / "longer.img")], [("size", len(data))])

    def test_fields_and_gaps_and_the_choice_of_a_partition(self):
        later = self.patched(SAMPLE, (446, b"\x80"), (5000, b"hidden"))
        field, gap = self.changes(SAMPLE, later)
        self.assertEqual((field["change"], field["offset"], field["properties"][0]["value"]), ("field", 446, "0x80"))
        self.assertEqual((gap["change"], gap["region"], gap["offset"], gap["length"]), ("bytes", "unpartitioned", 5000, 6))
        self.assertEqual(self.records("diff", SAMPLE, later, "-p", 1), [])
        self.assertIn("no partition 3", self.refusal("diff", SAMPLE, later, "-p", 3))

    @needs("mkfs.fat", "mcopy", "sfdisk")
    def test_each_partition_on_its_own_and_a_format(self):
        earlier, later = self.tmp / "a.img", self.tmp / "b.img"
        earlier.write_bytes(bytes(3 << 20))
        tool("sfdisk", "-q", earlier, input=b"label: gpt\n2048,1024\n4096,1024\n")
        for start in (2048, 4096):
            tool("mkfs.fat", "--offset", start, "-i", start, earlier, 512)
            self.put(f"{earlier}@@{start * 512}", "/same name", b"text")
        shutil.copy(earlier, later)
        tool("mdel", "-i", f"{later}@@{2048 * 512}", "::/same name")
        tool("mkfs.fat", "--offset", 4096, "-i", "1234ABCD", later, 512)
        self.put(f"{later}@@{4096 * 512}", "/other name", b"text")
        told = [(record["partition"], record["change"]) for record in self.changes(earlier, later) if record["change"] in (*ENTRY_CHANGES, "volume")]
        self.assertEqual(told, [(1, "deleted"), (2, "volume"), (2, "deleted"), (2, "added")])
        self.assertEqual({record["partition"] for record in self.records("diff", earlier, later, "-p", 2, exit=1)}, {2})

    def test_a_volume_that_no_longer_opens_has_lost_no_file_for_certain(self):
        later = self.patched(SAMPLE, (BOOT_SECTOR, bytes(200_000)))
        for pair in ((SAMPLE, later), (later, SAMPLE)):
            records = self.changes(*pair)
            self.assertEqual(records[0]["change"], "volume")
            self.assertFalse([record for record in records if record["change"] in ENTRY_CHANGES])
        self.assertIn("/README.TXT", [record["old_path"] for record in self.changes(SAMPLE, later)])

    def test_a_limit_sums_up_the_rest(self):
        later = self.patched(SAMPLE, *((FREE_SPACE + 10000 * step, b"xy") for step in range(9)))
        self.assertEqual([record["bytes"] for record in self.records("diff", SAMPLE, later, "--limit", 2, exit=1)], [2, 2, 14])

    @posix_only
    def test_holes_are_not_read(self):
        for name, mark in (("a.img", b"a"), ("b.img", b"b")):
            with open(self.tmp / name, "wb") as image:
                image.write(SAMPLE.read_bytes())
                image.seek(1 << 40)
                image.write(mark)
        self.assertEqual([record["offset"] for record in self.records("diff", self.tmp / "a.img", self.tmp / "b.img", exit=1)], [1 << 40])

    def test_operands(self):
        later = self.patched(SAMPLE, (README_DATA, b"?"))
        for arguments, env in (((SAMPLE, later), {}), (("-i", SAMPLE, later), {}), ((later,), {"FATINSPECT_IMAGE": str(SAMPLE)})):
            (record,) = self.records("diff", *arguments, env=env, exit=1)
            self.assertEqual((record["image"], record["later_image"], record["path"]), (str(SAMPLE), str(later), "/README.TXT"))
        self.assertIn("needs LATER-IMAGE", self.refusal("diff", SAMPLE, exit=2))
        self.assertIn("unexpected operand 'third'", self.refusal("diff", SAMPLE, later, "third", exit=2))
        self.assertIn("absent.img", self.refusal("diff", SAMPLE, "absent.img"))
