"""What a script may rely on: exit codes, one-line errors, safe text, streams and devices."""
import calendar
import gzip
import json
import os
import pty
import random
import re
import subprocess
import unittest
import zipfile
from pathlib import Path

from harness import BINARY, COMMAND, ENVIRONMENT, EXFAT, SAMPLE, Case, needs, posix_only, tool

VOLUME = 64 * 512


class BadInput(Case):
    def test_recover_and_carve_ask_for_a_destination_alike(self):
        for command in ("recover", "carve"):
            self.assertIn(f"{command} needs --out DIR, or --dry-run", self.refusal(command, SAMPLE, exit=2))

    def test_each_kind_gets_one_line_that_names_it(self):
        ntfs = b"\xEB\x52\x90NTFS    ".ljust(4096, b"\0")
        for data, cause in [(b"", "is empty"), (gzip.compress(b"x"), "gzip"), (ntfs, "NTFS"), (b"text\n" * 999, "not FAT"),
                            (ntfs.replace(b"NTFS    ", b"-FVE-FS-"), "BitLocker")]:
            (self.tmp / "x.img").write_bytes(data)
            for command in ("info", "ls"):
                self.assertIn(cause, self.refusal(command, self.tmp / "x.img"))
        self.assertIn("is a directory", self.refusal("info", self.tmp))
        self.assertIn("/none", self.refusal("cat", SAMPLE, "/none"))

    def test_wrong_usage_exits_2(self):
        for arguments, cause in [((), "no command"), (("lsx",), "'lsx'"), (("ls", "-d", "/"), "FATINSPECT_IMAGE"),
                                 (("ls", SAMPLE, "--nope"), "--nope"), (("hex", SAMPLE, "--at", "12x"), "not a number"),
                                 (("hex", SAMPLE, "--at", "99999999999999999999"), "--at"), (("info", SAMPLE, "/a"), "'/a'"),
                                 (("chain", SAMPLE), "--cluster"), (("chain", SAMPLE, "--cluster", "4GiB"), "too large"),
                                 (("extract", SAMPLE), "--out"), (("ls", SAMPLE, "--fat", "3"), "FAT3"),
                                 (("ls", SAMPLE, "--color", "often"), "auto"), (("ls", SAMPLE, "--tz", "+99"), "+99")]:
            self.assertIn(cause, self.refusal(*arguments, exit=2))

    def test_a_loop_gives_what_there_is_and_exits_4(self):
        image = self.patched(SAMPLE, (VOLUME + 512 + 2 * 4, b"\3\0"))
        done = self.fatinspect("cat", image, "Trip notes.txt", exit=4)
        self.assertEqual(len(done.stdout), 1024)
        self.assertIn(b"loops back to cluster 3", done.stderr)

    @posix_only
    def test_a_pipe_is_refused_with_the_reason(self):
        self.assertIn("save it to a file", self.refusal("ls", "/dev/stdin", input=b"x"))

    @posix_only
    def test_without_permission_it_says_how_to_get_it(self):
        image = self.patched(SAMPLE)
        image.chmod(0)
        # Root can read anything until it drops these two capabilities.
        prefix = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
        done = subprocess.run([*prefix, *COMMAND, "ls", image], capture_output=True, env=ENVIRONMENT)
        self.assertEqual(done.returncode, 3)
        self.assertIn(b"run with sudo", done.stderr)


class HostileNames(Case):
    NAME = '\x1b[2J\n"\\\u202e\x9b.txtx'

    def setUp(self):
        super().setUp()
        data = SAMPLE.read_bytes()
        slot = data.index("Trip ".encode("utf-16-le")) - 1
        units = self.NAME.encode("utf-16-le")
        self.image = self.patched(SAMPLE, (slot + 1, units[:10]), (slot + 14, units[10:22]), (slot + 28, units[22:26]),
                                  (data.index(b"SAMPLE     \x08"), b"\x1b[31m"))

    def test_no_control_character_reaches_a_terminal(self):
        for arguments in (("ls", "-rlda"), ("info",), ("chain", "--cluster", "3"), ("extract", "--out", self.tmp / "o"),
                          ("stat", "TRIPNO~1.TXT"), ("ls", "--json")):
            done = self.fatinspect(arguments[0], self.image, *arguments[1:])
            self.assertNotRegex((done.stdout + done.stderr).decode(), "[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", arguments)

    def test_json_holds_the_exact_name(self):
        self.assertIn(self.NAME[:13] + "t", [entry["name"] for entry in self.records("ls", self.image)])


class Streams(Case):
    def test_a_closed_pipe_ends_quietly(self):
        with subprocess.Popen([*COMMAND, "hex", SAMPLE, "-n", "2MiB", "--no-squeeze"], stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE, env=ENVIRONMENT) as program:
            program.stdout.read(10)
            program.stdout.close()
            self.assertEqual((program.stderr.read(), program.wait()), (b"", 0))

    @unittest.skipUnless(os.path.exists("/dev/full"), "needs /dev/full")
    def test_a_full_disk_does_not(self):
        with open("/dev/full", "wb") as full:
            self.assertIn(b"cannot write", self.fatinspect("ls", SAMPLE, stdout=full, exit=3).stderr)

    @posix_only
    @needs("prlimit")
    def test_a_failed_extraction_leaves_no_half_file(self):
        done = subprocess.run(["prlimit", "--fsize=1000", *COMMAND, "extract", SAMPLE, "/Photos", "--out", self.tmp], capture_output=True)
        self.assertEqual(done.returncode, 3)
        self.assertIn(b"Lighthouse.jpg", done.stderr)
        self.assertEqual(list((self.tmp / "Photos").iterdir()), [])

    @posix_only
    def test_an_image_that_shrinks_gives_an_error(self):
        image = self.patched(SAMPLE)
        with subprocess.Popen([*COMMAND, "hex", image, "-n", "2MiB", "--no-squeeze"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as program:
            program.stdout.read(10)
            os.truncate(image, 4096)
            self.assertIn(b"shrank", program.communicate()[1])
        self.assertEqual(program.returncode, 3)

    def test_cat_is_binary(self):
        photo = self.fatinspect("cat", SAMPLE, "/photos/lighthouse.jpg").stdout
        self.assertTrue(photo.endswith(b"\xFF\xD9") and b"\n" in photo and photo in SAMPLE.read_bytes())

    def test_extract_keeps_times(self):
        self.fatinspect("extract", SAMPLE, "--out", self.tmp / "输出", "--tz", "+02:00")
        self.assertEqual((self.tmp / "输出/README.TXT").stat().st_mtime, calendar.timegm((2024, 5, 18, 7, 31, 0)))
        self.assertEqual((self.tmp / "输出/Photos").stat().st_mtime, calendar.timegm((2024, 5, 18, 7, 33, 0)))

    def test_hex_colours_fields_and_names_them(self):
        text = self.fatinspect("hex", SAMPLE, "--sector", "64", "--color", "always").stdout.decode()
        (colour,) = re.findall(r"\x1b\[([\d;]+)mBPB_BytsPerSec", text)
        self.assertIn(f"\x1b[{colour}m00 02\x1b[0m", text)
        plain = self.fatinspect("hex", SAMPLE, "--sector", "64").stdout.decode()
        self.assertTrue(re.sub(r"\x1b\[[\d;]*m", "", text).startswith(plain))

    def on_terminal(self, *arguments, stream, env=None):
        leader, follower = pty.openpty()
        self.fatinspect(*arguments, env={"TERM": "xterm", **(env or {})}, **{stream: follower})
        os.write(follower, b".")
        shown = os.read(leader, 65536)
        os.close(leader)
        os.close(follower)
        return shown

    @posix_only
    def test_colour_and_progress_are_for_terminals(self):
        self.assertIn(b"\x1b[", self.on_terminal("ls", SAMPLE, stream="stdout"))
        self.assertNotIn(b"\x1b[", self.on_terminal("ls", SAMPLE, stream="stdout", env={"NO_COLOR": "1"}))
        self.assertRegex(self.on_terminal("extract", SAMPLE, "--out", self.tmp / "a", stream="stderr"), rb"extracting \[.*%")
        self.assertEqual(self.fatinspect("extract", SAMPLE, "--out", self.tmp / "b").stderr, b"")


@posix_only
class Devices(Case):
    def loop_device(self, image, *options):
        try:
            device = tool("losetup", "--find", "--show", "--read-only", *options, image).decode().strip()
        except (AssertionError, OSError):
            self.skipTest("no loop device can be had")
        self.addCleanup(tool, "losetup", "--detach", device)
        return device

    def test_a_bad_sector_costs_only_itself(self):
        shim = BINARY.parent / "tests/libbad_sectors.so"
        if not shim.exists():
            self.skipTest("this build has no fault injection")
        good = self.fatinspect("cat", SAMPLE, "/Trip notes.txt").stdout
        done = self.fatinspect("cat", self.loop_device(SAMPLE), "/Trip notes.txt", exit=4, env={"LD_PRELOAD": str(shim), "BAD_OFFSET": str(133 * 512)})
        self.assertEqual(done.stdout, good[:512] + bytes(512) + good[1024:])
        self.assertIn(b"disk sectors 133\n", done.stderr)

    def test_the_verdict_filter_counts_bad_sectors(self):
        shim = BINARY.parent / "tests/libbad_sectors.so"
        if not shim.exists():
            self.skipTest("this build has no fault injection")
        device, bad = self.loop_device(SAMPLE), {"LD_PRELOAD": str(shim), "BAD_OFFSET": str(177 * 512)}
        for verdict, count in (("probable", 0), ("partial", 1)):
            found = self.records("recover", device, "-n", "--name", "?ecret.txt", "--verdict", verdict, exit=4, env=bad)
            self.assertEqual(len(found), count)

    @needs("mkfs.fat", "mcopy")
    def test_recovery_reads_a_full_device_once(self):
        image, source = self.tmp / "full.img", random.Random(1)
        for index in range(16):
            with zipfile.ZipFile(self.tmp / f"a{index}.zip", "w") as archive:
                archive.writestr("noise", source.randbytes(4 << 20))
        tool("mkfs.fat", "-C", image, 68_000)
        tool("mcopy", "-i", image, *sorted(self.tmp.glob("a*.zip")), "::")
        tool("mdel", "-i", image, "::*.zip")
        device = self.loop_device(image)
        counters = Path("/sys/class/block", Path(device).name, "stat")
        before = int(counters.read_text().split()[2])
        found = self.records("recover", "--all", device, "--out", self.tmp / "out", kind="recovery")
        sectors = int(counters.read_text().split()[2]) - before
        self.assertEqual([{**each, "image": str(image)} for each in found], self.records("recover", "--all", image, "--out", self.tmp / "other", kind="recovery"))
        self.assertEqual([each["verdict"] for each in found], ["verified"] * 16)
        self.assertEqual(len(list((self.tmp / "out").iterdir())), 17, "the files and the manifest")
        # The system may probe a new device meanwhile.
        self.assertAlmostEqual(sectors * 512 / image.stat().st_size, 1, delta=0.1)

    def test_a_device_reads_like_its_image(self):
        for image, size, path in ((SAMPLE, 512, "/Trip notes.txt"), (EXFAT, 4096, "/sunset.jpg")):
            device = self.loop_device(image, "--sector-size", size)
            (info,) = self.records("info", device, kind="image")
            self.assertEqual((info["format"], info["size"], info["sector_size"]), ("device", image.stat().st_size, size))
            self.assertEqual(self.fatinspect("cat", device, path).stdout, self.fatinspect("cat", image, path).stdout)
            listings = [json.dumps(self.records("ls", "-rd", each)).replace(str(each), "") for each in (device, image)]
            self.assertEqual(*listings)
