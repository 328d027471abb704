"""The filters choose the same files in every command, and take dates and sizes as people type them."""
import json

from desk import Desk, drawing, photo
from fuzz.seeds_containers import e01
from harness import EXFAT, SAMPLE, Case, features, needs


class Chooser(Case):
    def paths(self, *arguments, **options):
        return sorted(record["path"] for record in self.records(*arguments, **options))


@needs("mkfs.fat", "mcopy")
class Files(Chooser):
    def setUp(self):
        super().setUp()
        desk = Desk(self.tmp)
        desk.add("/DCIM/100/A.JPG", photo("2019-07-04T08:15:30"), "2024-03-05T00:00:00")
        desk.add("/DCIM/B.PNG", drawing(), "2024-03-04T23:59:58")
        desk.add("/Docs/hidden.dll", photo(seed=3), "2023-01-01T10:00:00")
        desk.add("/Docs/notes.txt", b"x" * 1500)
        desk.add("/Old/lost photo.dll", photo("2020-02-02T02:02:02", seed=4))
        desk.add("/Old/lost notes.txt", b"gone\n")
        desk.delete("/Old/lost photo.dll", "/Old/lost notes.txt")
        self.image = desk.image

    def test_each_filter_and_all_together(self):
        for filters, expected in [
            ("--name *.jpg --name *.TXT", ["/DCIM/100/A.JPG", "/Docs/notes.txt"]),
            ("--type image", ["/DCIM/100/A.JPG", "/DCIM/B.PNG", "/Docs/hidden.dll"]),
            ("--type text,image/png", ["/DCIM/B.PNG", "/Docs/notes.txt"]),
            ("--min-size 1.5kB --max-size 1,500", ["/Docs/notes.txt"]),
            ("--after 2024-03-05", ["/DCIM/100/A.JPG"]),
            ("--after 2024-03-04 --before 2024-03-05", ["/DCIM/B.PNG"]),
            ("--before 2020 --time taken", ["/DCIM/100/A.JPG"]),
            ("-d --mismatch", ["/Docs/hidden.dll", "/Old/lost photo.dll"]),
            ("--type Images --before 2024 --name h*", ["/Docs/hidden.dll"]),
        ]:
            with self.subTest(filters):
                self.assertEqual(self.paths("ls", "-r", self.image, *filters.split()), expected)
        self.assertEqual(self.paths("timeline", self.image, "--type", "text"), ["/Docs/notes.txt", "/Old/lost notes.txt"])

    def test_a_path_may_have_wildcards(self):
        self.assertEqual(self.fatinspect("ls", self.image, "/dcim/*.png").stdout, b"/DCIM/B.PNG\n")
        self.assertEqual(self.paths("ls", self.image, "\\D*\\1??\\*"), ["/DCIM/100/A.JPG"])
        self.assertEqual(self.paths("ls", self.image, "-rd", "*.txt"), ["/Docs/notes.txt", "/Old/lost notes.txt"])
        self.assertIn(b"nothing matches *.jpg; -r looks", self.fatinspect("ls", self.image, "*.jpg").stderr)
        self.assertEqual(self.paths("ls", SAMPLE, "/?ecret.txt"), ["/?ecret.txt"])

    def test_extract_makes_only_the_folders_that_it_needs(self):
        out = self.tmp / "out"
        self.fatinspect("extract", self.image, "--name", "*.jpg", "--out", out)
        self.assertEqual(sorted(path.relative_to(out).as_posix() for path in out.rglob("*")), ["DCIM", "DCIM/100", "DCIM/100/A.JPG"])
        self.assertIn(b"no file matches --type video", self.fatinspect("extract", self.image, "--type", "video", "--out", out).stderr)

    def test_recover_writes_by_content_and_keeps_one_manifest(self):
        out = self.tmp / "out"
        self.fatinspect("recover", self.image, "--mismatch", "--out", out)
        self.assertEqual([path.name for path in (out / "Old").iterdir()], ["lost photo.dll"])
        self.fatinspect("recover", "--all", self.image, "--type", "text", "--out", out)
        self.assertEqual(sorted(path.name for path in out.iterdir()), ["Old", "manifest.jsonl"])
        listed = [json.loads(line)["file"] for line in (out / "manifest.jsonl").read_text().splitlines()]
        self.assertEqual(listed, ["Old/lost photo.dll", "Old/lost notes.txt"])

    def test_a_carved_file_goes_by_the_time_inside_it(self):
        self.assertEqual(len(self.paths("carve", "-n", self.image, "--after", "2020-02", "--before", "2020-03")), 1)
        self.assertEqual(self.paths("carve", "-n", self.image, "--after", "2021"), [])


class Reading(Chooser):
    def test_content_is_read_only_where_a_filter_needs_it(self):
        if "ewf" not in features():
            self.skipTest("this build reads no E01")
        sector = self.records("chain", SAMPLE, "/Photos/Lighthouse.jpg")[0]["extents"][0]["disk_sector"]
        image = self.tmp / "bad.E01"
        (segment,) = e01(self.patched(SAMPLE, (sector * 512, bytes(512))).read_bytes(), chunk_sectors=8, table_chunks=4096, errors=[(sector, 1)])
        image.write_bytes(segment)
        self.assertEqual(self.paths("ls", "-r", image, "--mismatch", exit=4), [])
        self.assertEqual(self.paths("ls", "-r", image, "--name", "L*.jpg", "--min-size", "1", "--after", "2024"), ["/Photos/Lighthouse.jpg"])
        for cheap in ("--name=*.txt", "--max-size=1k", "--before=2024"):
            self.fatinspect("ls", "-r", image, "--type", "image", "--mismatch", cheap, exit=0)


class Values(Chooser):
    def test_dates_as_people_type_them(self):
        day, moment = "2024-03-25T00:00:00", "2024-03-25T14:30:00"
        for typed, meant in {
            "2024": "2024-01-01T00:00:00", "2024-03": "2024-03-01T00:00:00", "Sept 2024": "2024-09-01T00:00:00", "3/2024": "2024-03-01T00:00:00",
            "2024/3/25": day, "20240325": day, "25 March 2024": day, "Monday, March 25th, 2024": day, "25-MAR-2024": day, "25/03/2024": day,
            "3/25/2024": day, "25.03.2024": day, " 2024\u201103\u201125\u00a0": day, "2024年3月25日": day, "03.04.2024": "2024-04-03T00:00:00",
            "2024-03-25 14:30": moment, "2024:03:25 14:30:00": moment, "3/25/2024 2:30\u202fPM": moment, "2024-03-25 12am": day,
            "20240325T143000Z": moment + "+00:00", "2024-03-25T14:30-0330": moment + "-03:30", "25 Mar 2024 14:30:00.000 GMT+1": moment + "+01:00",
        }.items():
            with self.subTest(typed):
                self.assertIn(f"from {meant} on", self.refusal("ls", SAMPLE, "--after", typed, "--before", "1980", exit=2))

    def test_a_date_that_could_be_misread_is_refused(self):
        for typed, cause in {"03/04/2024": "ambiguous; write 2024-04-03 or 2024-03-04", "25/03/24": "four digits", "2023-02-29": "no day of the calendar",
                             "2024-03-25 25:00": "no time of the day", "2024-03-25 14:30 EST": "--tz", "2024-03-25-10": "not a date", "2024-03 10:30": "no time or offset",
                             "yesterday": "not a date", "": "not a date"}.items():
            with self.subTest(typed):
                self.assertIn(cause, self.refusal("ls", SAMPLE, "--after", typed, exit=2))

    def test_sizes_as_people_type_them(self):
        for typed, meant in {"4KiB": 4096, "10M": 10 << 20, "1.5MB": 1500000, "1,5 GiB": 3 << 29, "1.05k": 1075, "1 000 000 bytes": 10**6, "0x10": 16}.items():
            self.assertIn(f"({meant} bytes)", self.refusal("ls", SAMPLE, "--min-size", typed, "--max-size", "0", exit=2))
        for typed in ("1,500MB", "1.5", "MB", "99999999999T", "1.5.2M"):
            self.assertIn("not a size", self.refusal("ls", SAMPLE, "--min-size", typed, exit=2))

    def test_zones(self):
        def passes(*arguments):
            return bool(self.paths("ls", *arguments))

        fat = (SAMPLE, "/Photos/Lighthouse.jpg")  # modified at 09:41, and accessed on that day
        self.assertTrue(passes(*fat, "--after=2024-05-18T07:41Z", "--before=2024-05-18T07:42Z", "--tz=+02:00"))
        self.assertIn(b"taken as UTC", self.fatinspect("ls", *fat, "--after=2024-05-18T07:41Z").stderr)
        self.assertTrue(passes(*fat, "--time=accessed", "--after=2024-05-18 23:00"))
        self.assertFalse(passes(*fat, "--time=accessed", "--after=2024-05-19"))
        self.assertFalse(passes(*fat, "--time=accessed", "--before=2024-05-18"))

        exfat = (EXFAT, "/sunset.jpg")
        stored = self.records("ls", *exfat)[0]["modified"]
        clock = stored[:-6]
        self.assertTrue(passes(*exfat, "--after", stored) and passes(*exfat, "--after", clock))
        self.assertFalse(passes(*exfat, "--before", stored) or passes(*exfat, "--before", clock))
        self.assertTrue(passes(*exfat, "--before", clock, "--tz=-12:00"))
