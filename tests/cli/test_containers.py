"""Every container gives the raw image's bytes, and names what is missing from it."""
import hashlib
import random
import re

from harness import BINARY, SAMPLE, Case, needs, posix_only, tool


class Containers(Case):
    def setUp(self):
        super().setUp()
        self.data = SAMPLE.read_bytes()[:1 << 20] + random.Random(1).randbytes(3 << 20)
        self.raw = self.tmp / "raw.img"
        self.raw.write_bytes(self.data)

    def assert_reads_right(self, path, format):
        self.assertEqual(self.records("info", path, kind="image")[0]["format"], format)
        self.assertEqual(self.records("hash", path, "--whole")[0]["md5"], hashlib.md5(self.data).hexdigest())
        self.assertEqual(self.fatinspect("cat", path, "/README.TXT").stdout, b"A sample volume for fatinspect.\n")

    def acquire(self, *options):
        tool("ewfacquire", "-u", "-q", "-S", "1MiB", "-C", "case 7", "-d", "sha1", *options, "-t", self.tmp / "x", self.raw)
        return self.tmp / "x.E01"

    @posix_only
    @needs("ldd")
    def test_a_library_that_cannot_be_loaded_costs_only_its_own_job(self):
        if b"libcrypto" in tool("ldd", BINARY):
            self.skipTest("built to load every library at the start")
        env = {"LD_LIBRARY_PATH": str(self.tmp)}
        for name in re.findall(rb"libcrypto\.so[.\d]+", BINARY.read_bytes()):
            (self.tmp / name.decode()).write_text("not a library")
        self.assertRegex(self.refusal("hash", self.raw, "--json", env=env), r"needs the library libcrypto\.so")
        self.assertIn(b"README.TXT", self.fatinspect("ls", self.raw, env=env).stdout)

    def test_split_raw(self):
        for number, (first, second, *options) in enumerate([("001", "002", "-a3", "--numeric-suffixes=1"), ("000", "001", "-a3", "-d"), ("aa", "ab")]):
            stem = self.tmp / f"s{number}"
            tool("split", "-b", "70001", *options, self.raw, f"{stem}.")
            self.assert_reads_right(f"{stem}.{first}", "split raw")
            self.assertIn(f"s{number}.{first}", self.refusal("ls", f"{stem}.{second}"))
            stem.with_suffix("." + second).write_bytes(b"cut")
            self.assertIn("is shorter", self.refusal("ls", f"{stem}.{first}"))
            stem.with_suffix("." + second).unlink()
            self.assertIn(f"s{number}.{second} is missing", self.refusal("ls", f"{stem}.{first}"))

    @needs("ewfacquire", "ewfverify")
    def test_e01_verifies_as_ewfverify_does(self):
        first = self.acquire("-c", "fast")
        self.assert_reads_right(first, "E01")
        self.assertIn({"name": "case_number", "value": "case 7"}, self.records("info", first, kind="image")[0]["acquisition"])
        (record,) = self.records("hash", first, "--verify")
        theirs = tool("ewfverify", "-q", "-d", "sha1", first).decode()
        self.assertTrue(record["verified"] and record["md5"] in theirs and record["sha1"] in theirs)
        self.assertIn("give the first", self.refusal("ls", self.tmp / "x.E02"))

    @needs("ewfacquire", "ewfverify")
    def test_a_bad_e01_chunk_counts_as_unreadable(self):
        first = self.acquire("-c", "none")
        first.write_bytes(first.read_bytes().replace(b"A sample volume", b"A tampered disk"))
        done = self.fatinspect("hex", first, "--sector", "131", exit=4)
        self.assertNotIn(b"tampered", done.stdout)
        self.assertIn(b"unreadable, and taken as zeros: disk sectors 131", done.stderr)
        self.assertFalse(self.records("hash", "--verify", first, exit=1)[0]["verified"])
        self.assertRaises(AssertionError, tool, "ewfverify", "-q", first)
