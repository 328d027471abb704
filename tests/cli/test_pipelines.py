"""Output against the tools that read it, or that it stands in for."""
import csv
import hashlib
import io
import json
import os
import subprocess
import xml.etree.ElementTree as xml

from harness import BINARY, COMMAND, ENVIRONMENT, EXFAT, IS_WINDOWS, SAMPLE, Case, needs, posix_only, tool

DFXML = "{http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML}"
ORDER = "parent_object filename partition id name_type filesize unalloc alloc orphan inode meta_type mtime atime crtime byte_runs".split()


class Pipelines(Case):
    def with_name(self, name):
        """The sample, with these 13 characters at the start of the name of Trip notes.txt."""
        slot, units = SAMPLE.read_bytes().index("Trip ".encode("utf-16-le")) - 1, name.encode("utf-16-le")
        return self.patched(SAMPLE, (slot + 1, units[:10]), (slot + 14, units[10:22]), (slot + 28, units[22:26]))

    @needs("fls", "mactime")
    def test_the_bodyfile_is_that_of_fls(self):
        def lines(text):
            return sorted(line.replace("/?", "/_") for line in text.decode().splitlines() if "|/$" not in line and "Volume Label" not in line)

        theirs = tool("fls", "-o", "64", "-r", "-m", "/", "-z", "UTC", SAMPLE)
        done = self.fatinspect("timeline", SAMPLE, "--format", "body")
        self.assertEqual(lines(done.stdout), lines(theirs))
        self.assertIn(b"taken as UTC", done.stderr)
        # fls drops the odd second of an exFAT time, so only names, inodes, modes and sizes are compared.
        fields = [[line.split("|")[:7] for line in lines(text)] for text in (self.fatinspect("timeline", EXFAT, "--format", "body").stdout, tool("fls", "-r", "-m", "/", EXFAT))]
        self.assertEqual(*fields)

    @needs("mactime")
    def test_mactime_gets_odd_names_back(self):
        body = self.fatinspect("timeline", self.with_name("a|b%7C\nc 0000"), "--format", "body", "--tz", "+09:00").stdout
        self.assertIn('2024-05-18T00:35:00Z,2100,m..b,r/rrwxrwxrwx,0,0,10,"/a|b%7C\\x0Ac 0000t"', tool("mactime", "-d", "-y", input=body).decode())

    def test_csv_is_safe_in_a_spreadsheet(self):
        data = self.fatinspect("timeline", self.with_name('=cmd|"a",b;00'), "--format", "csv", "--tz", "+02:00").stdout
        self.assertTrue(data.startswith(b"\xEF\xBB\xBF") and data.endswith(b"\r\n"))
        rows = {row["short_name"]: row for row in csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""))}
        row = rows["TRIPNO~1.TXT"]
        self.assertEqual((row["name"], row["modified"], row["modified_zone"]), ("'=cmd|\"a\",b;00t", "2024-05-18 09:35:00", "UTC+02:00"))
        self.assertEqual(rows["?ECRET.TXT"]["deleted"], "true")

    def test_dfxml_has_the_schemas_order_and_true_byte_runs(self):
        image = self.with_name("<a>&\x01\ufffe'\" 0000")
        root = xml.fromstring(self.fatinspect("timeline", image, "--format", "dfxml").stdout)
        self.assertEqual([child.tag.removeprefix(DFXML) for child in root], ["metadata", "creator", "source", "volume"])
        files = {file.find(DFXML + "filename").text: file for file in root.iter(DFXML + "fileobject")}
        for file in files.values():
            tags = [child.tag.removeprefix(DFXML) for child in file]
            self.assertEqual(tags, sorted(tags, key=ORDER.index))
        runs = files["<a>&\\x01\ufffd'\" 0000t"].iter(DFXML + "byte_run")
        data = b"".join(image.read_bytes()[int(run.get("img_offset")):][:int(run.get("len"))] for run in runs)
        self.assertEqual(data, self.fatinspect("cat", SAMPLE, "/Trip notes.txt").stdout)

    @needs("sha256sum")
    def test_sha256sum_accepts_the_list_inside_an_extracted_tree(self):
        image = self.with_name("a\\b\n:CON*0000")
        self.fatinspect("extract", image, "--out", self.tmp / "o")
        for options in ((), ("--algo", "md5,sha256")):
            listing = self.fatinspect("hash", "-i", image, *options).stdout
            self.assertEqual(tool("sha256sum", "-c", input=listing, cwd=self.tmp / "o").count(b": OK"), 5)

    def test_a_given_hash_is_verified(self):
        right = hashlib.sha1(SAMPLE.read_bytes()).hexdigest()
        self.assertIn(b"SHA1 verified", self.fatinspect("hash", "--verify", right.upper(), SAMPLE).stdout)
        self.fatinspect("hash", SAMPLE, "/README.TXT", "--verify", right, exit=1)
        self.assertIn("no hash is stored", self.refusal("hash", "--verify", SAMPLE))

    @needs("blkls")
    def test_free_space_is_that_of_blkls(self):
        self.assertTrue(self.fatinspect("dump", SAMPLE, "--free").stdout == tool("blkls", "-o", "64", SAMPLE))
        ours, theirs = self.fatinspect("dump", SAMPLE, "--slack").stdout, tool("blkls", "-s", "-o", "64", SAMPLE)
        self.assertEqual(ours.replace(b"\0", b""), theirs.replace(b"\0", b""))

    def test_the_index_maps_a_dump_back(self):
        self.fatinspect("dump", SAMPLE, "--gaps", "--slack", "--region", "mbr", "--out", self.tmp / "d")
        index = [json.loads(line) for line in (self.tmp / "d.index.jsonl").read_bytes().splitlines()]
        self.assertEqual({item["region"] for item in index}, {"mbr", "unpartitioned", "file_slack"})
        dumped, image = (self.tmp / "d").read_bytes(), SAMPLE.read_bytes()
        self.assertEqual(len(dumped), sum(item["length"] for item in index))
        for item in index:
            self.assertEqual(dumped[item["output_offset"]:][:item["length"]], image[item["offset"]:][:item["length"]])
        self.assertEqual(self.fatinspect("dump", SAMPLE, "--at", "446", "-n", "66").stdout, image[446:512])


class Evidence(Case):
    def test_no_output_lands_on_it(self):
        tool("split", "-b", "1M", "-a3", "-d", SAMPLE, self.tmp / "x.")
        first, segment = self.tmp / "x.000", self.tmp / "x.001"
        before = segment.read_bytes()
        os.link(segment, self.tmp / "hard")
        (self.tmp / "soft").symlink_to(segment)
        for target in (segment, self.tmp / "hard", self.tmp / "soft", self.tmp / "." / "x.001"):
            self.assertRegex(self.refusal("dump", first, "--free", "--out", target), "would change the evidence")
            self.refusal("dump", first, "--free", "--index", target)
            self.refusal("extract", first, "--out", target)
            if IS_WINDOWS:
                # A handle that Wine inherits from Unix has no name, so its own shell has to open the file.
                line = f"Z:{BINARY} ls x.000 >>{target.name}".replace("/", "\\")
                done = subprocess.run([*COMMAND[:-1], "cmd", "/c", line], cwd=self.tmp, env=ENVIRONMENT, capture_output=True)
                self.assertEqual(done.returncode, 3, done.stderr)
                continue
            for stream in ("stdout", "stderr"):
                with open(target, "ab") as redirected:
                    self.fatinspect("ls", first, exit=3, **{stream: redirected})
        self.assertTrue(segment.read_bytes() == before)

    @posix_only
    def test_nor_on_a_file_system_that_is_mounted_from_it(self):
        image = self.tmp / "ext.img"
        (self.tmp / "mounted").mkdir()
        try:
            tool("mkfs.ext4", "-q", image, "4M")
            tool("mount", "-o", "loop", image, self.tmp / "mounted")
        except (AssertionError, OSError):
            self.skipTest("no loop device can be mounted")
        self.addCleanup(tool, "umount", self.tmp / "mounted")
        self.assertIn("would change the evidence", self.refusal("dump", image, "--at", "0", "--out", self.tmp / "mounted/new"))

    @posix_only
    def test_a_killed_run_leaves_no_file_under_its_name(self):
        image = self.tmp / "big.img"
        with open(image, "wb") as sparse:
            sparse.truncate(64 << 30)
        (self.tmp / "o").mkdir()
        with subprocess.Popen([*COMMAND, "dump", image, "--at", "0", "--out", self.tmp / "o/d"], env=ENVIRONMENT) as program:
            while program.poll() is None and not any(path.stat().st_size for path in (self.tmp / "o").iterdir()):
                pass
            program.kill()
        self.assertEqual({path.suffix for path in (self.tmp / "o").iterdir()}, {".part"})
