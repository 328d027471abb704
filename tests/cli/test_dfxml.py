"""The byte runs that DFXML gives for deleted files."""
import random
import xml.etree.ElementTree as xml

from harness import EXFAT, FAT32, SAMPLE, Case, needs
from property.cards import Card, lowest_free

DFXML = "{http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML}"


class DeletedRuns(Case):
    def files(self, image):
        """For each id, the file offset and the bytes of each run."""
        data = image.read_bytes()
        root = xml.fromstring(self.fatinspect("timeline", image, "--format", "dfxml").stdout)
        return {int(file.find(DFXML + "id").text): [(int(run.get("file_offset")), data[int(run.get("img_offset")):][:int(run.get("len"))])
                                                    for run in file.iter(DFXML + "byte_run")] for file in root.iter(DFXML + "fileobject")}

    def test_they_hold_what_cat_gives_and_the_label_is_no_file(self):
        for image in (SAMPLE, FAT32, EXFAT):
            files = self.files(image)
            entries = self.records("ls", image, "-rd")
            self.assertEqual(set(files), {entry["id"] for entry in entries})
            deleted = [entry["id"] for entry in entries if entry["deleted"] and entry["kind"] == "file"]
            self.assertTrue(deleted)
            for id in deleted:
                self.assertEqual(b"".join(data for _, data in files[id]), self.fatinspect("cat", image, "--entry", id).stdout)

    @needs("mkfs.fat", "mkfs.exfat")
    def test_they_leave_out_what_another_file_has_taken(self):
        for system in ("fat", "exfat"):
            rng = random.Random(1)
            card = Card(self.tmp / f"{system}.img", system, 4096, 100, lowest_free)
            card.write(("BIN", rng.randbytes(20000)))
            card.delete(rng, 1)
            card.write(("BIN", rng.randbytes(5000)))
            card.save()
            (deleted,) = self.records("ls", card.path, "-rD")
            # On FAT nothing says where the rest of the file lay.
            self.assertEqual(self.files(card.path)[deleted["id"]], [(8192, card.files[0].data[8192:])] if system == "exfat" else [])
