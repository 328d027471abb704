"""What files are by their content, where trashed ones came from, and what photos tell of the clocks."""
import csv
import random

from desk import Desk, drawing, photo
from fuzz.seeds_documents import archive, compound_file, program, prose
from fuzz.seeds_isobmff import movie
from fuzz.seeds_pictures import saved, scene
from fuzz.seeds_trash import bin_record, info2, trash_info
from harness import SAMPLE, Case, needs, tool

THEN, LATER = "2024-04-02T10:30:04", "2024-06-01T08:00:00"


@needs("mkfs.fat", "mcopy")
class OnADesk(Case):
    def setUp(self):
        super().setUp()
        self.desk = Desk(self.tmp)

    def identified(self, *keys):
        found = self.records("ls", "-rd", "--identify", self.desk.image)
        return {record["path"]: tuple(record[key] for key in keys) for record in found if record[keys[0]]}


class Types(OnADesk):
    def test_only_a_real_contradiction_is_a_mismatch(self):
        text, noise, zipped = "const a = 'Grüße';\n" * 40, random.Random(1).randbytes(900), archive({"a": b"b"})
        honest = {"app.ts": text.encode(), "wide.txt": text.encode("utf-16"), "unmarked.txt": text.encode("utf-16be"), "ansi.csv": text.encode("cp1252"),
                  "a.docx": zipped, "a.jar": zipped, "locked.docx": compound_file("EncryptedPackage", noise * 5), "a.dat": photo(), "a.bin": zipped,
                  "empty.jpg": b"", "raw.cr2": saved(scene(1, 16, 16), "TIFF"), "web.xls": b"<html><table>", "._a.jpg": b"\0\5\x16\7" + bytes(99),
                  "plain": photo(), "a.sys": program(noise), "mz.txt": b"MZ is a name", "a.log": noise, "late.pdf": b"\0junk\n%PDF-1.4\n"}
        disguised = {"a.dll": photo(), "a.jpg": drawing(), "pe.txt": program(noise), "elf.txt": b"\x7fELF\2\1\1" + bytes(99), "text.png": text.encode(),
                     "noise.jpg": noise, "noise.txt": noise, "zip.mp3": zipped, "a.ini": photo()}
        for name, data in {**honest, **disguised}.items():
            self.desk.add(f"/{name}", data)
        self.assertEqual(set(self.identified("mismatch")), {f"/{name}" for name in disguised})
        types = self.identified("mime")
        self.assertEqual([types.get(f"/{name}") for name in ("wide.txt", "unmarked.txt", "elf.txt", "noise.txt")],
                         [("text/plain",), ("text/plain",), ("application/x-executable",), None])

    @needs("ffmpeg")
    def test_a_video_tells_its_time_and_device(self):
        self.desk.add("/clip.mp4", movie("-metadata creation_time=2021-05-06T07:08:09Z -metadata make=Acme -metadata model=Zoom", "mov", seconds=0.1))
        self.assertEqual(self.identified("mime", "taken", "device", "mismatch"), {"/clip.mp4": ("video/quicktime", "2021-05-06T07:08:09", "Acme Zoom", False)})

    def test_an_overwritten_file_does_not_take_the_type_of_the_new_bytes(self):
        for folder in ("/old", "/new"):
            self.desk.add_folder(folder)
        for name in ("first file.dat", "second file.txt"):
            self.desk.add(f"/old/{name}", prose(1, 1300), THEN)
        self.desk.delete("/old/first file.dat")
        self.desk.add("/new/live.jpg", photo()[:1500], LATER)
        self.desk.delete("/old/second file.txt")
        self.desk.add("/new/gone too.jpg", photo(seed=2), LATER)
        self.desk.delete("/new/gone too.jpg")
        self.assertEqual(self.identified("mime"), {"/new/live.jpg": ("image/jpeg",), "/new/gone too.jpg": ("image/jpeg",)})
        # Without the later entry, nothing but the content tells that the clusters were used again.
        (later,) = self.records("ls", self.desk.image, "/new/gone too.jpg")
        self.desk.image = self.patched(self.desk.image, (later["id"] - 32, bytes(64)))
        self.assertEqual(self.identified("mime"), {"/new/live.jpg": ("image/jpeg",)})


class Trash(OnADesk):
    def origins(self):
        return self.identified("original_path", "trashed")

    def test_recycle_bin(self):
        for name, path, version in (("AAAAAA.txt", "E:\\Grüße.txt", 2), ("BBBBBB.txt", "E:\\vista.txt", 1), ("CCCCCC.txt", "E:\\emptied.txt", 2)):
            self.desk.add(f"/$RECYCLE.BIN/$R{name}", b"text\n", THEN)
            self.desk.add(f"/$RECYCLE.BIN/$I{name}", bin_record(path, 5, THEN, version), THEN)
        self.desk.add("/$RECYCLE.BIN/$RDDDDDD/sub/a.txt", b"text\n")
        self.desk.add("/$RECYCLE.BIN/$IDDDDDD", bin_record("E:\\Plans", 5, THEN))
        self.desk.add("/$RECYCLE.BIN/$REEEEEE.jpg", photo())
        self.desk.add("/$RECYCLE.BIN/$IEEEEEE.jpg", bin_record("E:\\cut short.jpg", 5, THEN)[:-8])
        self.desk.add("/$RECYCLE.BIN/$IFFFFFF.jpg", bin_record("E:\\alone.jpg", 5, THEN))
        self.desk.delete("/$RECYCLE.BIN/$RCCCCCC.txt", "/$RECYCLE.BIN/$ICCCCCC.txt")
        expected = {"$RAAAAAA.txt": "Grüße.txt", "$IAAAAAA.txt": "Grüße.txt", "$RBBBBBB.txt": "vista.txt", "$IBBBBBB.txt": "vista.txt",
                    "?RCCCCCC.txt": "emptied.txt", "?ICCCCCC.txt": "emptied.txt", "$RDDDDDD": "Plans", "$IDDDDDD": "Plans",
                    "$RDDDDDD/sub": "Plans\\sub", "$RDDDDDD/sub/a.txt": "Plans\\sub\\a.txt", "$IFFFFFF.jpg": "alone.jpg"}
        self.assertEqual(self.origins(), {f"/$RECYCLE.BIN/{name}": (f"E:\\{path}", THEN + "+00:00") for name, path in expected.items()})
        self.assertEqual(list(self.identified("mismatch")), ["/$RECYCLE.BIN/$IEEEEEE.jpg"])
        self.assertRegex(self.fatinspect("stat", self.desk.image, "/$RECYCLE.BIN/$RCCCCCC.txt").stdout.decode(),
                         r"original path +E:\\emptied.txt\n.*\n +according to +/\$RECYCLE.BIN/\?ICCCCCC.txt  \(deleted\)")

    def test_a_record_whose_cluster_was_used_again_is_not_believed(self):
        self.desk.add("/$RECYCLE.BIN/$RAAAAAA.txt", b"text\n", THEN)
        self.desk.add_folder("/other")
        self.desk.add("/$RECYCLE.BIN/$IAAAAAA.txt", bin_record("E:\\one.txt", 5, THEN), THEN)
        self.desk.delete("/$RECYCLE.BIN/$IAAAAAA.txt")
        self.desk.add("/other/later.txt", bin_record("E:\\two.txt", 5, LATER), LATER)
        self.desk.delete("/other/later.txt")
        self.assertEqual(self.origins(), {})

    def test_a_bin_that_a_quick_format_has_orphaned(self):
        self.desk.add("/$RECYCLE.BIN/$RAAAAAA.jpg", photo(), THEN)
        self.desk.add("/$RECYCLE.BIN/$IAAAAAA.jpg", bin_record("E:\\a.jpg", len(photo()), THEN), THEN)
        tool("mkfs.fat", "-F16", "-s1", self.desk.image)
        (found,) = self.records("ls", "--orphans", "--type=image", self.desk.image)
        self.assertEqual((found["mime"], found["original_path"]), ("image/jpeg", "E:\\a.jpg"))

    def test_info2(self):
        for folder, wide in (("/RECYCLED", False), ("/RECYCLER/S-1-5-21", True)):
            self.desk.add(f"{folder}/INFO2", info2([(1, "E:\\Café.txt", THEN, False), (12, "E:\\purged.doc", LATER, True)], wide))
            for name in ("De1.txt", "De12.doc", "De3.txt"):
                self.desk.add(f"{folder}/{name}", b"text\n")
        self.desk.delete("/RECYCLED/De12.doc")
        self.assertEqual(self.origins(), {f"{folder}/{name}": origin for folder in ("/RECYCLED", "/RECYCLER/S-1-5-21") for name, origin in
                                          (("De1.txt", ("E:\\Café.txt", THEN + "+00:00")), ("De12.doc", ("E:\\purged.doc", LATER + "+00:00")))})

    def test_freedesktop(self):
        self.desk.add("/.Trash/1000/files/a b.txt", b"text\n")
        self.desk.add("/.Trash/1000/info/a b.txt.trashinfo", trash_info("Büro/100% a b.txt", THEN))
        self.desk.add("/.Trash-1000/files/My plans/in here.txt", b"text\n", THEN)
        self.desk.add("/.Trash-1000/info/My plans.trashinfo", b"[Trash Info]\r\nPath=/mnt/%FFx%2\r\nDeletionDate=20240402T10:30:04\r\n", THEN)
        self.desk.delete("/.Trash-1000")
        origins = self.origins()
        self.assertEqual(origins["/.Trash/1000/files/a b.txt"], ("Büro/100% a b.txt", THEN))
        self.assertEqual(origins["/.Trash-1000/?iles/My plans/in here.txt"], ("/mnt/%FFx%2/in here.txt", THEN))

    def test_the_timeline_has_the_further_events(self):
        self.desk.add("/$RECYCLE.BIN/$RAAAAAA.jpg", photo("2019-07-04T08:15:30"))
        self.desk.add("/$RECYCLE.BIN/$IAAAAAA.jpg", bin_record("E:\\a|b\x1b.jpg", 5, THEN))

        def lines(form):
            return self.fatinspect("timeline", self.desk.image, "--identify", "--type=image", f"--format={form}").stdout.decode("utf-8-sig").splitlines()

        self.assertEqual([line.split()[:2] for line in (lines("text")[0], lines("text")[-1])], [["2019-07-04T08:15:30", "taken"], [THEN + "+00:00", "trashed"]])
        self.assertEqual([(line.split("|")[1][26:], *line.split("|")[9:]) for line in lines("body")[1:]],
                         [(" (taken)", "0", "1562228130"), (" (trashed from E:\\a%7Cb\\x1B.jpg)", "1712053804", "0")])
        (row,) = csv.DictReader(lines("csv"))
        self.assertEqual([row[key] for key in ("device", "taken", "trashed", "trashed_zone")], ["Acme Pocket 3", "2019-07-04 08:15:30", "2024-04-02 10:30:04", "UTC+00:00"])
        self.assertIn("DFXML has no place", self.refusal("timeline", self.desk.image, "--identify", "--format=dfxml", exit=2))


class Clocks(OnADesk):
    def test_only_a_steady_difference_is_noted(self):
        for number in range(3):
            for model, taken, written in (("Zone", f"1{number}:00:00", f"0{7 + number}:00:0{2 * number}"), ("Wrong", f"1{number}:00:00", f"1{number}:07:20"),
                                          ("Right", f"1{number}:00:00", f"1{number}:00:04"), ("Copied", f"1{number}:00:00", "20:00:00"),
                                          ("Burst", f"10:00:0{number}", "12:00:00")):
                self.desk.add(f"/{model}{number}.jpg", photo(f"2024-03-01T{taken}", model), f"2024-03-01T{written}")
        wrong, zone = self.fatinspect("ls", "--identify", self.desk.image).stderr.decode().splitlines()
        self.assertRegex(wrong, "3 of 3 photos from Acme Wrong.* 7 min 20 s after .*a clock was wrong")
        self.assertRegex(zone, "3 of 3 photos from Acme Zone.* 3 h before .*another time zone")


class Encryption(Case):
    def test_stat_names_efs(self):
        (case,) = [field for field in self.records("stat", SAMPLE, "/README.TXT", kind="field") if field["name"] == "DIR_NTRes"]
        self.assertNotIn(b"EFS", self.fatinspect("stat", SAMPLE, "/README.TXT").stdout)
        shown = self.fatinspect("stat", self.patched(SAMPLE, (case["offset"], b"\1")), "/README.TXT").stdout.decode()
        self.assertRegex(shown, r"(?s)encrypted +with Windows' EFS.*DIR_NTRes +0x01 +encrypted with EFS")
