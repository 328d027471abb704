"""--all-volumes, on a disk with three volumes, and the partition key of records."""
import csv
import io
import struct
from xml.etree import ElementTree

from harness import EXFAT, FAT32, SAMPLE, Case, needs, tool

ONE_VOLUME = ["boot", "boot --compare", "fsinfo", "fat --cluster 2", "chain --cluster 3", "fatdiff", "bitmap", "upcase", "ls -rd", "stat /",
              "hex --cluster 3", "whatis --cluster 3", "hash -d", "timeline", "recover -n", "carve -n"]


class AllVolumes(Case):
    def setUp(self):
        super().setUp()
        disk = bytearray(510) + b"\x55\xAA"
        for slot, volume in enumerate([SAMPLE.read_bytes()[64 * 512:], FAT32.read_bytes(), EXFAT.read_bytes()]):
            struct.pack_into("<4xB3xII", disk, 446 + 16 * slot, (1, 12, 7)[slot], len(disk) // 512, len(volume) // 512)
            disk += volume
        self.disk = self.tmp / "disk.img"
        self.disk.write_bytes(disk)

    def files_in(self, folder):
        return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}

    def test_it_gives_the_records_of_each_partition_in_turn(self):
        for command in ONE_VOLUME:
            words = [*command.split(), "-i", self.disk]
            whole = self.records(*words, "--all-volumes", exit=(0, 1, 3))
            self.assertTrue(whole or command == "boot --compare", command)
            for number in sorted({record["partition"] for record in whole})[-1:]:
                alone = self.records(*words, "-p", number, exit=(0, 1))
                self.assertEqual([{**record, "file": None} for record in whole[-len(alone):]], [{**record, "file": None} for record in alone])
        self.assertEqual({record["partition"] for record in self.records("ls", self.disk, "--all-volumes")}, {1, 2, 3})

    def test_text_has_a_heading_for_each_volume(self):
        lines = self.fatinspect("ls", "-i", self.disk, "--all-volumes").stdout.decode().splitlines()
        self.assertEqual([line.split(",")[0] for line in lines if line.startswith(("==", "Image"))][1:],
                         ["== Partition 1: FAT16", "== Partition 2: FAT32", "== Partition 3: exFAT"])

    @needs("sha256sum")
    def test_each_volume_is_written_to_its_own_folder(self):
        out = self.tmp / "live"
        files = {record["file"] for record in self.records("extract", self.disk, "--all-volumes", "--out", out, kind="extracted")}
        self.assertEqual(files, self.files_in(out))
        self.assertEqual({file.split("/")[0] for file in files}, {"partition-1", "partition-2", "partition-3"})
        checked = tool("sha256sum", "--strict", "-c", cwd=out, input=self.fatinspect("hash", self.disk, "--all-volumes").stdout)
        self.assertEqual(checked.count(b": OK"), len(files))

        out = self.tmp / "deleted"
        files = {record["file"] for record in self.records("recover", self.disk, "--all-volumes", "--out", out, kind="recovery")}
        self.assertEqual(files | {f"partition-{number}/manifest.jsonl" for number in (1, 2, 3)}, self.files_in(out))

        self.fatinspect("dump", self.disk, "--all-volumes", "--slack", "--out", self.tmp / "slack.bin")
        self.assertEqual((self.tmp / "partition-2/slack.bin").read_bytes(), self.fatinspect("dump", self.disk, "-p", 2, "--slack").stdout)

    def test_renames_of_recover_all_name_their_partition(self):
        for image in (self.disk, SAMPLE):
            renames = self.records("recover", "--all", image, "--out", self.tmp / image.stem, kind="rename")
            self.assertEqual([each["partition"] for each in renames if each["file"].endswith("_ecret.txt")], [1])

    def test_a_failure_stops_no_other_volume_and_the_worst_exit_wins(self):
        done = self.fatinspect("fsinfo", self.disk, "--all-volumes", exit=3)
        self.assertIn(b"== Partition 2", done.stdout)
        self.assertEqual([line.split(b": ")[1] for line in done.stderr.splitlines() if b"note: " not in line], [b"partition 1", b"partition 3"])
        findings = self.records("check", self.disk, "--all-volumes", exit=1)
        self.assertIn(("fat_mismatch", 1), [(each["code"], each["partition"]) for each in findings])
        self.disk.write_bytes(self.disk.read_bytes()[:-len(EXFAT.read_bytes()) + 50_000])
        self.fatinspect("hash", self.disk, "--all-volumes", exit=4)

    def test_a_path_has_to_be_on_one_volume_only(self):
        done = self.fatinspect("stat", self.disk, "/ledger.csv", "--all-volumes")
        self.assertEqual(done.stdout.count(b"== Partition"), 1)
        self.assertEqual([each["path"] for each in self.records("ls", self.disk, "/Photos/L*.jpg", "--all-volumes")], ["/Photos/Lighthouse.jpg"])
        self.assertIn("on any volume", self.refusal("ls", self.disk, "/absent", "--all-volumes"))

    def test_a_timeline_stays_one_document(self):
        def timeline(form):
            return self.fatinspect("timeline", self.disk, "--all-volumes", "--format", form).stdout.decode("utf-8-sig")
        paths = [f"/partition-{each['partition']}{each['path']}" for each in self.records("timeline", self.disk, "--all-volumes")]
        self.assertEqual([row["path"] for row in csv.DictReader(io.StringIO(timeline("csv")))], paths)
        self.assertEqual([line.split("|")[1].split(" (")[0] for line in timeline("body").splitlines()], paths)
        volumes = ElementTree.fromstring(timeline("dfxml").encode()).findall("{*}volume")
        self.assertEqual([volume.findtext("{*}fileobject/{*}partition") for volume in volumes], ["1", "2", "3"])

    def test_what_covers_the_image_runs_once_and_what_needs_one_volume_refuses(self):
        for command in ("info", "hash --whole", "search -e line"):
            words = [*command.split(), "-i", self.disk]
            self.assertEqual(self.records(*words, "--all-volumes"), self.records(*words))
        for command in ("ls -p 1", "ls -o 1", "stat --entry 64", "cat /README.TXT", "dump --free", "extract"):
            self.refusal(*command.split(), "-i", self.disk, "--all-volumes", exit=2)

    def test_a_volume_without_a_table(self):
        found = self.records("extract", FAT32, "--all-volumes", "--out", self.tmp / "out")
        self.assertEqual({(each["partition"], each["file"].split("/")[0]) for each in found}, {(None, "volume-1")})
