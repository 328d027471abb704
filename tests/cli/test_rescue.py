"""recover --all as someone with a lost card meets it: one command, advice, and going on after a stop."""
import contextlib
import hashlib
import io
import json
import os
import pty
import random
import resource
import signal
import struct
import subprocess
import zipfile
from pathlib import Path

from PIL import Image

from harness import COMMAND, ENVIRONMENT, SAMPLE, Case, needs, posix_only, tool

RELEASED_MANIFEST = Path(__file__).with_name("fixtures") / "manifest-1.0.jsonl"


def photo(seed, taken=None):
    picture = Image.frombytes("RGB", (12, 9), random.Random(seed).randbytes(324)).resize((320, 240), Image.BICUBIC)
    exif = Image.Exif()
    if taken:
        exif[306] = taken
    out = io.BytesIO()
    picture.save(out, "JPEG", quality=90, exif=exif)
    return out.getvalue()


def archive(seed, size=3000):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as packed:
        packed.writestr(zipfile.ZipInfo("data"), random.Random(seed).randbytes(size))
    return out.getvalue()


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@needs("mkfs.fat", "mcopy")
class Rescue(Case):
    def setUp(self):
        super().setUp()
        self.out = self.tmp / "out"

    def card(self, files, *deleted, name="card.img"):
        """A FAT16 volume that was given `files`, and then lost the paths in `deleted`."""
        image, tree = self.tmp / name, self.tmp / f"{name}.tree"
        for path, data in files.items():
            (tree / path).parent.mkdir(parents=True, exist_ok=True)
            (tree / path).write_bytes(data)
        tool("mkfs.fat", "-C", "-F", 16, "-s", 2, image, 8192)
        if files:
            tool("mcopy", "-s", "-i", image, *sorted(tree.iterdir()), "::")
        for path in deleted:
            tool("mdeltree", "-i", image, f"::{path}")
        return image

    def recovered(self):
        """The files in the folder, having checked that the one manifest lists each of them once."""
        files = contents(self.out)
        records = [json.loads(line) for line in files.pop("manifest.jsonl").splitlines()]
        self.assertCountEqual([(record["file"], record["sha256"]) for record in records if record["file"]],
                              [(name, hashlib.sha256(data).hexdigest()) for name, data in files.items()])
        return files

    def test_camera_names_come_back_whole_and_say_so(self):
        files = {f"DCIM/100CANON/IMG_000{number}.JPG": photo(number) for number in (1, 2)}
        image = self.card(files, "DCIM")
        records = self.records("recover", "--all", image, "--out", self.out, kind="recovery")
        self.assertEqual(self.recovered(), files)
        for record in records:
            self.assertRegex(record["path"], r"^/\?CIM/\?00CANON/\?MG_")
            self.assertIn("is inferred", record["evidence"])
            self.assertEqual((record["mime"], record["partition"]), ("image/jpeg", None))
        self.assertEqual(self.fatinspect("cat", image, "/DCIM/100CANON/IMG_0002.JPG").stdout, photo(2))
        for mode in ([], ["--all"]):
            (record,) = self.records("recover", *mode, image, "/dcim/100canon", "--name", "img_0001*", "-n")
            self.assertEqual(record["sha256"], hashlib.sha256(photo(1)).hexdigest())
        self.assertEqual(self.records("recover", "--all", image, "/MISC", "-n"), [])

    def test_files_without_entries_are_sorted_and_dated(self):
        dated = photo(1, "2023:07:04 12:30:05")
        image = self.card({"A.JPG": dated, "B.ZIP": archive(2)})
        tool("mkfs.fat", "-F", 16, "-s", 2, image)
        records = self.records("recover", "--all", image, "--out", self.out, "--tz", "+02:00", kind="recovery")
        self.assertEqual([record["id"] for record in records], [None, None])
        picture, packed = (record["file"] for record in records)
        self.assertEqual(picture, "carved/jpg/2023-07-04_12-30-05_cluster-2.jpg")
        self.assertRegex(packed, r"^carved/zip/cluster-\d+\.zip$")
        self.assertEqual(self.recovered(), {picture: dated, packed: archive(2)})
        self.assertEqual((self.out / picture).stat().st_mtime, 1688466605)
        self.assertEqual(self.records("carve", image, "--out", self.tmp / "carved")[0]["file"], "cluster-2.jpg")

    def test_a_list_of_signatures_adds_a_type(self):
        data = b"LOGX" + random.Random(1).randbytes(5000) + b"the end"
        image = self.card({"A.LGX": data})
        tool("mkfs.fat", "-F", 16, "-s", 2, image)
        listed = self.tmp / "types.txt"
        listed.write_text('# ours\r\nlgx header "LOGX" footer "the end" max 1MiB\r\n', encoding="utf-16")
        self.assertEqual(self.records("carve", image, "-n"), [])
        self.assertEqual([record["size"] for record in self.records("carve", image, "-n", "--signatures", listed)], [len(data)])
        self.fatinspect("recover", "--all", image, "--out", self.out, "--signatures", listed)
        self.assertEqual(self.recovered(), {"carved/lgx/cluster-2.lgx": data})
        listed.write_text("\nlgx header\n")
        self.assertIn("signatures: line 2", self.refusal("recover", image, "-n", "--signatures", listed, exit=2))

    def test_each_volume_gets_a_folder(self):
        volumes = [self.card({"Report one.zip": archive(seed)}, "Report one.zip", name=f"{seed}.img").read_bytes() for seed in (1, 2)]
        sectors = len(volumes[0]) // 512
        table = b"".join(struct.pack("<4xB3xII", 6, 64 + index * sectors, sectors) for index in (0, 1))
        disk = self.tmp / "disk.img"
        disk.write_bytes(((bytes(446) + table).ljust(510, b"\0") + b"\x55\xAA").ljust(64 * 512, b"\0") + b"".join(volumes))
        records = self.records("recover", "--all", disk, "--out", self.out)
        self.assertEqual([record["partition"] for record in records], [1, 2])
        self.assertEqual(self.recovered(), {f"partition-{seed}/Report one.zip": archive(seed) for seed in (1, 2)})
        self.assertEqual([record["file"] for record in self.records("recover", "--all", disk, "-p", 2, "--out", self.tmp / "one")], ["Report one.zip"])
        self.assertNotIn("--all", self.refusal("recover", disk, "-p", 3, "-n", exit=(2, 3)))

    def test_an_empty_answer_or_a_refusal_names_recover_all(self):
        empty, wiped = self.card({}), self.tmp / "wiped.img"
        wiped.write_bytes(bytes(1 << 16) + archive(1).ljust(1 << 16, b"\0"))
        for command in (["recover", "-n"], ["carve", "-n"], ["ls"]):
            with self.subTest(command):
                done = self.fatinspect(*command, empty)
                self.assertIn(b"recover --all", done.stdout + done.stderr)
                done = self.fatinspect(*command, empty, "--json")
                self.assertEqual(done.stdout, b"")
                self.assertIn(b"recover --all", done.stderr)
                self.assertIn("recover --all", self.refusal(*command, wiped))
                self.assertNotIn("recover --all", self.refusal(*command, self.tmp / "missing.img"))
        self.assertEqual(self.fatinspect("ls", SAMPLE).stderr, b"")
        self.fatinspect("recover", "--all", wiped, "--out", self.out)
        self.assertEqual(list(self.recovered().values()), [archive(1)])

    def test_a_folder_of_version_1_0_is_completed(self):
        old = RELEASED_MANIFEST.read_bytes()
        files = {record["file"]: self.fatinspect("cat", SAMPLE, "--entry", record["id"]).stdout for record in map(json.loads, old.splitlines())}
        for finished in (True, False):
            with self.subTest(finished=finished):
                self.out = self.tmp / str(finished)
                left = {**files, "manifest.jsonl": old} if finished else {"_ecret.txt": files["_ecret.txt"], "Photos/.fatinspect-1a2b3c4d-1.part": b"\xff\xd8"}
                for name, data in left.items():
                    (self.out / name).parent.mkdir(parents=True, exist_ok=True)
                    (self.out / name).write_bytes(data)
                done = self.fatinspect("recover", "--all", SAMPLE, "--out", self.out)
                self.assertEqual(self.recovered(), files)
                self.assertIn(b"3 files were there already" if finished else b"1 file was there already", done.stdout)
        self.assertEqual((self.tmp / "True/manifest.jsonl").read_bytes(), old)

    def test_another_card_under_the_same_name_gets_its_own_manifest(self):
        image = self.card({"Notes one.zip": archive(1)}, "Notes one.zip")
        self.fatinspect("recover", "--all", image, "--out", self.out)
        before = contents(self.out)
        image.unlink()
        self.fatinspect("recover", "--all", self.card({"Notes one.zip": archive(2)}, "Notes one.zip"), "--out", self.out)
        after = contents(self.out)
        self.assertEqual(json.loads(after.pop("manifest (2).jsonl"))["file"], "Notes one (2).zip")
        self.assertEqual(after, {**before, "Notes one (2).zip": archive(2)})

    @posix_only
    def test_it_goes_on_after_a_failed_write(self):
        files = {f"My files/file {number}.zip": archive(number, 90_000 if number == 3 else 3000) for number in range(6)}
        command = ("recover", "--all", self.card(files, "My files"), "--out", self.out)
        done = self.fatinspect(*command, exit=3, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)))
        self.assertRegex(done.stderr, b"cannot write .*file 3.zip.*the same command goes on")
        self.assertLess(self.recovered().items(), files.items())
        self.fatinspect(*command)
        self.assertEqual(self.recovered(), files)

    @posix_only
    def test_it_goes_on_after_a_signal(self):
        # Their lines are more than a pipe holds, so the program is still at work when the first one has been read.
        files = {f"My files/{number:04} of many.zip": archive(number, 100) for number in range(1500)}
        image = self.card(files)
        tool("mdel", "-i", image, "::My files/*")
        for number in (signal.SIGINT, signal.SIGKILL):
            with self.subTest(number):
                self.out = self.tmp / number.name
                command = ["recover", "--all", str(image), "--out", str(self.out), "--json"]
                with subprocess.Popen([*COMMAND, *command], stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=ENVIRONMENT,
                                      preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
                    process.stdout.readline()
                    process.send_signal(number)
                    _, errors = process.communicate()
                self.assertEqual(process.returncode, -number)
                if number == signal.SIGINT:
                    self.assertIn(b"the same command goes on", errors)
                    self.assertLess(self.recovered().items(), files.items())
                self.fatinspect(*command)
                self.assertCountEqual(self.recovered().items(), files.items())

    @posix_only
    def test_progress_counts_files_and_bytes_on_a_terminal(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        shown = b""
        with subprocess.Popen([*COMMAND, "recover", "--all", SAMPLE, "--out", self.out], stdout=subprocess.DEVNULL, stderr=theirs, env=ENVIRONMENT):
            os.close(theirs)
            with contextlib.suppress(OSError):  # how Linux tells that the other end is closed
                while piece := os.read(ours, 4096):
                    shown += piece
        self.assertRegex(shown, rb"(?s)finding files \[.*writing \[\.+\] +0% 0/3 files, 0 B/9\.93 KiB")
