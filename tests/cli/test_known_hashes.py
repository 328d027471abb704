"""hash --known, and the hashes of deleted files."""
import hashlib

from harness import SAMPLE, Case, needs, tool

README, PHOTO = "/README.TXT", "/Photos/Lighthouse.jpg"


class KnownHashes(Case):
    def setUp(self):
        super().setUp()
        self.hashes = {record["path"]: record for record in self.records("hash", SAMPLE)}

    def listed(self, text, encoding="utf-8", name="list"):
        (self.tmp / name).write_bytes(text.encode(encoding))
        return self.tmp / name

    def known(self, *options, **more):
        return [record["path"] for record in self.records("hash", SAMPLE, *options, **more) if record["known"]]

    @needs("md5sum", "sha1sum", "sha256sum")
    def test_what_coreutils_write_is_read(self):
        odd = self.tmp / "back\\slash, and\nbreak"
        odd.write_bytes(self.fatinspect("cat", SAMPLE, README).stdout)
        lists = [tool("md5sum", odd), tool("sha1sum", "--binary", odd), tool("sha256sum", "--tag", odd)]
        for data in lists:
            done = self.fatinspect("hash", SAMPLE, README, "--known", "-", input=data)
            self.assertTrue(done.stdout.rstrip().endswith(b"  (known)"), data)
            self.assertNotIn(b"warning", done.stderr)

    def test_the_list_brings_its_algorithm_and_lists_add_up(self):
        first = self.listed(self.hashes[README]["sha1"].upper() + "\r\n", "utf-16", "first")
        second = self.listed(f"{self.hashes[PHOTO]['md5']} *photo", name="second")
        self.assertEqual(self.known("--known", first, "--known", second, "--algo", "sha256"), [README, PHOTO])
        rest = self.records("hash", SAMPLE, "--known", first, "--known", second, "--unknown")
        self.assertEqual({record["path"]: record["known"] for record in rest}, dict.fromkeys(set(self.hashes) - {README, PHOTO}, False))
        self.assertIsNone(self.hashes[README]["known"])

    def test_odd_lines_are_counted_and_a_list_needs_a_hash(self):
        md5 = self.hashes[README]["md5"]
        done = self.fatinspect("hash", SAMPLE, "--known", self.listed(f"{md5}\n\n{md5[1:]}\nnotes\n"))
        self.assertIn(b"2 lines were not understood, first line 3", done.stderr)
        self.assertIn(b"1 known, 4 unknown", done.stderr)
        self.assertIn("holds no", self.refusal("hash", SAMPLE, "--known", self.listed("name,md5\n"), exit=2))
        self.assertIn("cannot read", self.refusal("hash", SAMPLE, "--known", self.tmp / "absent"))
        self.assertIn("--known", self.refusal("hash", SAMPLE, "--unknown", exit=2))

    def test_deleted_files_have_the_hashes_and_verdicts_that_recover_gives(self):
        recovered = self.records("recover", SAMPLE, "--out", self.tmp / "out", kind="recovery")
        deleted = self.records("hash", SAMPLE, "-D")
        self.assertEqual([(each["path"], each["verdict"], each["md5"], each["deleted"]) for each in deleted],
                         [(each["path"], each["verdict"], hashlib.md5((self.tmp / "out" / each["file"]).read_bytes()).hexdigest(), True)
                          for each in recovered])
        self.assertEqual(self.records("hash", SAMPLE, "-d"), [*self.hashes.values(), *deleted])
        self.assertEqual(self.known("-d", "--known", self.listed(deleted[1]["sha1"])), [deleted[1]["path"]])
        self.assertEqual(self.records("hash", SAMPLE, "/Old drafts"), deleted[2:])
        self.assertIn(b"no deleted file", self.fatinspect("hash", SAMPLE, README, "-D").stderr)

    def test_an_overwritten_file_has_no_hash(self):
        secret = self.records("ls", SAMPLE, "/?ecret.txt")[0]
        taken = self.records("ls", SAMPLE, PHOTO)[0]["first_cluster"]
        image = self.patched(SAMPLE, (64 * 512 + secret["id"] + 26, taken.to_bytes(2, "little")))
        lost = self.records("hash", image, "-D", "--known", self.listed(self.hashes[PHOTO]["md5"]))[0]
        self.assertEqual([lost[key] for key in ("verdict", "md5", "sha1", "sha256", "known")], ["overwritten", None, None, None, None])
        self.assertIn("overwritten", self.refusal("hash", image, "/?ecret.txt"))

    def test_filters_choose_among_live_and_deleted_files(self):
        found = self.records("hash", SAMPLE, "-d", "--type", "image")
        self.assertEqual([record["path"] for record in found], [PHOTO, "/Photos/Harbour at dawn.jpg"])
        self.assertIn("--whole", self.refusal("hash", SAMPLE, "--whole", "--type", "image", exit=2))
