"""The HTML report, in headless Chromium, and the picture."""
import collections
import hashlib
import html
import json
import re
import struct
import unittest
from xml.etree import ElementTree

from desk import Desk
from fuzz.seeds_pictures import photo, saved, scene
from fuzz.seeds_trash import bin_record
from harness import EXFAT, FAT32, IS_SANITIZED, IS_WINDOWS, SAMPLE, Case, needs, tool
from property.cards import Card, next_fit

MARKUP = ["</script><script>document.title='run'", "<img src=x onerror=document.title='run'>", "<!--<script>", "\"'&amp;]]></td>", "a\u202egpj.exe"]


def entry(short, cluster=0, directory=False, long=None):
    """The slots of one directory entry. They are written directly, because no tool would take these names."""
    name, slots = short.ljust(11).encode(), b""
    if long:
        checksum = 0
        for byte in name:
            checksum = ((checksum >> 1 | checksum << 7) + byte) & 0xFF
        units = (long + "\0").encode("utf-16-le")
        parts = [units[at:at + 26].ljust(26, b"\xFF") for at in range(0, 2 * len(long), 26)]
        for order, part in reversed(list(enumerate(parts, 1))):
            slots += bytes([order | 0x40 * (order == len(parts))]) + part[:10] + bytes([15, 0, checksum]) + part[10:22] + bytes(2) + part[22:]
    return slots + name + struct.pack("<B14xHI", 0x10 if directory else 0x20, cluster, 0)


def hashes(data):
    return [hashlib.new(name, data).hexdigest() for name in ("md5", "sha1", "sha256")]


def tables(text, section):
    """The rows of the tables in a section, each by the titles of its columns."""
    part = re.search(f'<section id="{section}">.*?</section>', text, re.S)[0]
    found = [json.loads(data) for data in re.findall(r'<script type="application/json">(.*?)</script>', part, re.S)]
    return [dict(zip((title for title, _ in columns), row)) for columns, *rows in found for row in rows]


def summary(text, topic):
    return html.unescape(re.sub("<[^>]*>", "", re.search(f'<dd id="summary-{topic}">(.*?)</dd>', text)[1]))


def legend(text):
    """The words for each colour."""
    return dict(re.findall(r'<g class="key"><rect [^>]* fill="(#\w+)"[^>]*><text[^>]*>([^<]*)', text))


def cells(text):
    """How many cells of the maps have each meaning."""
    words, counts = legend(text), collections.Counter()
    for width, colour in re.findall(r'<path d="M\d+ \d+h(\d+)" stroke="(#\w+)"', text):
        counts[words[colour]] += int(width) // 9
    return counts


PHOTOS = [photo(scene(seed, 480, 360)) for seed in range(3)] + [saved(scene(3, 480, 360), "JPEG", quality=95)]


class ReportCase(Case):
    def report(self, image, *options, **keywords):
        page = self.tmp / "report.html"
        page.unlink(missing_ok=True)
        self.fatinspect("report", image, "--out", page, *options, **keywords)
        return page.read_text(encoding="utf-8")

    def card(self, *files, deleted=(), formatted=False):
        card = Card(self.tmp / "card.img", "fat16", 2048, 1000, next_fit)
        for file in files:
            card.write(file)
        for index in deleted:
            card.files[index].deleted = True
        card.save()
        if formatted:
            card.format()
        return card


class Page(ReportCase):
    def test_it_names_the_evidence_and_loads_nothing(self):
        for image in (SAMPLE, FAT32, EXFAT):
            page = self.tmp / f"{image.stem}.html"
            (record,) = self.records("report", image, "--out", page)
            text = page.read_text(encoding="utf-8")
            self.assertEqual([record[name] for name in ("md5", "sha1", "sha256")], hashes(image.read_bytes()))
            for expected in (*hashes(image.read_bytes()), "fatinspect report ", *(each["sha256"] or "" for each in self.records("recover", "--all", image, "-n"))):
                self.assertIn(expected, text)
            self.assertEqual(re.findall(r"src=(?!\"data:image/)|href=\"[^#]|url\(|@import", text), [])
            self.refusal("report", image, "--out", page)
            self.assertEqual(page.read_text(encoding="utf-8"), text)

    def test_the_picture_is_well_formed_and_has_a_cell_for_every_cluster(self):
        picture = ElementTree.fromstring(self.fatinspect("map", SAMPLE, "--svg").stdout)
        count = sum(int(path.get("d").split("h")[1]) for path in picture.findall("{*}path")) // 9
        self.assertIn("2 clusters in a cell", "".join(picture.itertext()))
        self.assertEqual(count, (4285 + 1) // 2)

    def test_the_legend_names_each_colour_once_and_in_words(self):
        for image in (SAMPLE, EXFAT):
            picture = self.fatinspect("map", image, "--svg").stdout.decode()
            words = legend(picture)
            self.assertEqual(len(words), picture.count('class="key"'))
            self.assertEqual(set(words), set(re.findall(r'(?:height="36" fill|h\d+" stroke)="(#\w+)"', picture)))
            self.assertLessEqual({"boot sector", "file allocation table", "free clusters"}, set(words.values()))

    def test_bad_options_leave_no_page(self):
        for options, code, cause in ((["--thumbnails", "many"], 2, "--thumbnails"), (["--after", "1/2/3"], 2, "--after"),
                                     (["--marks", self.tmp / "none.txt"], 3, "none.txt")):
            self.assertIn(cause, self.refusal("report", SAMPLE, "--out", self.tmp / "r.html", *options, exit=code))
            self.assertEqual(list(self.tmp.iterdir()), [])


@needs("mkfs.fat")
class Content(ReportCase):
    def test_a_clean_volume_raises_no_alarm(self):
        text = self.report(self.card(("TXT", b"words " * 100)).path)
        self.assertIn("shows 1 file (600 B) and 1 directory", summary(text, "medium"))
        self.assertEqual(summary(text, "state"), "The check of the structures finds no error.")
        self.assertRegex(summary(text, "formatting"), "^No earlier file system")
        self.assertRegex(summary(text, "deleted"), "^No deleted or lost file")
        self.assertRegex(summary(text, "attention"), "^No error")

    def test_files_have_their_hashes_types_and_times(self):
        card = self.card(("JPG", PHOTOS[0]), ("JPG", PHOTOS[1]), deleted=[1])
        text = self.report(card.path, "--tz", "+01:00")
        for row, data in ((tables(text, "files")[1], PHOTOS[0]), (tables(text, "deleted")[0], PHOTOS[1])):
            self.assertEqual([row[name] for name in ("MD5", "SHA-1", "SHA-256")], hashes(data))
            self.assertEqual([row[name] for name in ("Type", "Device", "Taken", "Accessed")],
                             ["image/jpeg", "Canon EOS R6", "2024-05-17 09:30:00+02:00", "2023-11-14"])
            self.assertRegex(row["Created"] + row["Modified"], r"^(2023-11-14 22:[23]3:20(\.00)?\+01:00){2}$")
        self.assertEqual(re.findall("<title>(2023.*?)</title>", text),
                         [f"2023-11-14 22:00: 1 {event}, {group}" for event in ("modified", "created") for group in ("live", "deleted or lost")])
        self.assertIn("last modified on 2023-11-14. The files name Canon EOS R6 (2 files)", summary(text, "medium"))
        quick = self.report(card.path, "--no-hash")
        self.assertEqual([value for value in hashes(PHOTOS[0]) + hashes(card.path.read_bytes()) if value in quick], [])

    def test_the_summary_is_no_surer_than_the_verdicts(self):
        card = self.card(("JPG", PHOTOS[0]), ("JPG", PHOTOS[1][:30_000] + PHOTOS[2][40_000:]), deleted=[0, 1])
        text = self.report(card.path)
        self.assertEqual([row["Verdict"] for row in tables(text, "deleted")], ["verified", "doubtful"])
        self.assertRegex(summary(text, "deleted"), r"^2 deleted or lost files were found: 2 by a deleted entry\. "
                         r"1 file \(.*\) can be had whole, .*\. 1 file \(.*\) is doubtful")

    def test_what_needs_attention_is_on_the_first_page(self):
        card = self.card(("TXT", PHOTOS[0]))
        text = self.report(self.patched(card.path, (512, b"a secret")))
        self.assertRegex(summary(text, "attention"), "1 warning.*hidden in the reserved sectors.*1 file has content that contradicts")
        self.assertEqual(tables(text, "mismatches"), [{"Path": "/FILES/F00000.TXT", "State": "live", "Its content": "image/jpeg"}])

    def test_the_map_tells_deleted_carved_and_other_data_from_empty_space(self):
        card = self.card(("JPG", PHOTOS[0]), deleted=[0])
        image = self.patched(card.path, (card.offset(1202), PHOTOS[1]), (card.offset(2402) + 700, b"\1\2\3"))
        text = self.report(image)
        cell = 2048 * int(re.search(r"(\d+) clusters in a cell", text)[1])
        counts = cells(text)
        self.assertAlmostEqual(counts["deleted or lost files that have an entry"], len(PHOTOS[0]) / cell, delta=2)
        self.assertAlmostEqual(counts["carved files, known by their content alone"], len(PHOTOS[1]) / cell, delta=2)
        self.assertEqual(counts["unused, with data that no file accounts for"], 1)
        self.assertGreater(counts["unused and empty"], 1500)
        self.assertNotIn("unused and empty", cells(self.report(image, "--no-hash")))

    def test_an_earlier_file_system_is_named(self):
        card = self.card(*(("JPG", data) for data in PHOTOS))
        tool("mkfs.fat", "-F12", "-s16", card.path)
        text = self.report(card.path)
        self.assertRegex(summary(text, "formatting"), "^An earlier file system was formatted over: FAT with clusters of 2 KiB")
        self.assertEqual(text.count("<img "), len(PHOTOS))

    def test_files_are_found_where_no_volume_opens(self):
        (self.tmp / "bare.img").write_bytes(bytes(1 << 16) + PHOTOS[0].ljust(1 << 18, b"\0"))
        text = self.report(self.tmp / "bare.img")
        self.assertIn("No FAT or exFAT volume opens", summary(text, "medium"))
        self.assertEqual([(row["Found by"], row["MD5"]) for row in tables(text, "deleted")], [("content", hashes(PHOTOS[0])[0])])
        self.assertIn("carved files, known by their content alone", cells(text))
        self.assertEqual(text.count("<img "), 1)

    def test_thumbnails_keep_to_their_budget_and_recovered_ones_come_first(self):
        card = self.card(*(("JPG", data) for data in PHOTOS[:3]), deleted=[2])
        text = self.report(card.path, "--thumbnails", "7KiB")
        self.assertEqual(re.findall('<img alt="([^"]*)', text), ["/FILES/?00002.JPG"])
        self.assertIn("Shown: 1 of 3 pictures, within a budget of 7 KiB for thumbnails. Left out for lack of room: 2", text)
        self.assertNotIn("<img ", self.report(card.path, "--thumbnails", "0"))

    @needs("mcopy")
    def test_trashed_files_are_listed_once_with_their_origin(self):
        desk = Desk(self.tmp)
        desk.add("/$RECYCLE.BIN/$RAAAAAA.txt", b"text\n")
        desk.add("/$RECYCLE.BIN/$IAAAAAA.txt", bin_record("E:\\<b>plan.txt", 5, "2024-04-02T10:30:04"))
        desk.add("/$RECYCLE.BIN/$IBBBBBB.txt", bin_record("E:\\gone.txt", 5, "2024-04-03T10:30:04"))
        text = self.report(desk.image)
        self.assertEqual(summary(text, "attention"), "2 files or folders are or were in a Recycle Bin or a Trash.")
        self.assertEqual([(row["Original path"], row["Trashed"], row["State"]) for row in tables(text, "trashed")],
                         [("E:\\<b>plan.txt", "2024-04-02 10:30:04+00:00", "live"), ("E:\\gone.txt", "2024-04-03 10:30:04+00:00", "record only")])
        self.assertNotIn("<b>plan", text)

    def test_marks_are_printed_with_their_notes(self):
        card = self.card(("TXT", b"words " * 99))
        data, start, marks = card.path.read_bytes(), card.offset(card.files[0].clusters[0]), self.tmp / "marks.txt"
        samples = b"".join(data[at:at + (1 << 16)] for at in (0, *(1 << power for power in range(16, 32))))
        marks.write_text(f"fatinspect-marks 1 size {len(data)} fingerprint {hashes(samples)[2][:16]}\n"
                         f'file 64 594 "/<i>.txt" "</script>"\nrange {start + 6} 5 "the second word"\n')
        text = self.report(card.path, "--marks", marks)
        self.assertEqual([list(row.values()) for row in tables(text, "marks")],
                         [["file", "/<i>.txt", "64", "594", "</script>"],
                          ["range", "starts in: file content, /FILES/F00000.TXT", str(start + 6), "5", "the second word"]])
        self.assertNotIn("<i>.txt", text)
        self.refusal("report", SAMPLE, "--out", self.tmp / "other.html", "--marks", marks, exit=2)

    def test_a_filter_narrows_the_lists_and_is_named(self):
        card = self.card(("JPG", PHOTOS[0]), ("TXT", b"words " * 99), ("JPG", PHOTOS[1]), ("TXT", b"more " * 99), deleted=[2, 3])
        text = self.report(card.path, "--type", "text")
        self.assertLess(text.index("This report is filtered by --type text"), text.index('id="summary-medium"'))
        self.assertEqual([row["Path"] for row in tables(text, "files")], ["/FILES/F00001.TXT", "/FILES/?00003.TXT"])
        self.assertEqual([row["Path"] for row in tables(text, "deleted")], ["/FILES/?00003.TXT"])
        self.assertNotIn("<img ", text)
        self.assertRegex(summary(text, "deleted"), "^2 deleted")


@unittest.skipIf(IS_WINDOWS or IS_SANITIZED, "the page is the same from every build")
@needs("chromium", "mkfs.fat")
class InChromium(ReportCase):
    def chromium(self, *options):
        return tool("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-first-run",
                    "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={self.tmp / 'profile'}", *options, timeout=300).decode()

    def evaluate(self, image, body, *options):
        """What a function with this body returns in the loaded report, where `files` is the table of files."""
        page = self.tmp / "report.html"
        self.report(image, *options)
        with page.open("a", encoding="utf-8") as out:
            out.write("""<script>let files = document.querySelector("#files .paged");
                const texts = selector => [...document.querySelectorAll(selector)].map(each => each.textContent);
                const paths = () => [...files.querySelectorAll("td.text")].map(cell => cell.textContent);
                const filter = text => { const input = files.querySelector("input"); input.value = text; input.dispatchEvent(new Event("input")); };
                const sort = title => [...files.querySelectorAll("th")].find(each => each.textContent === title).click();
                onload = () => document.documentElement.textContent = JSON.stringify((() => {""" + body + "})());</script>")
        return json.loads(html.unescape(re.search(r"<html[^>]*>(.*)</html>", self.chromium("--dump-dom", page.as_uri()), re.S)[1]))

    def volume(self, root, directories=()):
        """A FAT16 volume whose directories take 64 clusters of 32 KiB each, from cluster 2."""
        image = self.tmp / "volume.img"
        tool("mkfs.fat", "-C", "-F16", "-s64", "-f1", "-a", "-R1", "-r512", image, 200_000)
        with image.open("r+b") as out:
            out.seek(22)
            root_offset = 512 * (1 + struct.unpack("<H", out.read(2))[0])
            out.seek(512 + 4)
            out.write(b"".join(struct.pack("<H", 0xFFFF if index % 64 == 63 else index + 3) for index in range(64 * len(directories))))
            out.seek(root_offset)
            out.write(root.ljust(512 * 32, b"\0") + b"".join(slots.ljust(64 << 15, b"\0") for slots in directories))
        return image

    def test_names_full_of_markup_stay_text(self):
        image = self.volume(b"".join(entry(f"N{index}", long=name) for index, name in enumerate(MARKUP)))
        image = image.rename(self.tmp / "<img src=x>.img")
        shown = self.evaluate(image, "return {paths: paths(), title: document.title, images: document.images.length};")
        expected = ["/" + name.replace("/", "\u2215").replace("\u202e", "\\u202E") for name in MARKUP]
        self.assertEqual(shown, {"paths": expected, "title": f"Report on {image}", "images": 0})

    def test_a_quick_formatted_card_shows_its_photos(self):
        photos = [PHOTOS[0].replace(b"Canon EOS R6", b'"><img src>\''), *PHOTOS[1:], saved(scene(4, 40, 30), "PNG")]
        card = self.card(*zip(["JPG"] * 4 + ["PNG"], photos), formatted=True)
        shown = self.evaluate(card.path, """files = document.querySelector("#deleted .paged");
            const sizes = () => texts("#deleted td.number:nth-child(4)").map(Number), orders = [];
            for (const click of [1, 2]) { sort("Size"); orders.push(sizes()); }
            sort("Modified"); sort("Modified");
            return {widths: [...document.images].map(image => image.naturalWidth), orders, latest: paths(), title: document.title,
                    summary: texts(".summary dd"), notes: texts(".case dd"), caption: texts("figure:first-child small").pop(),
                    device: texts("#deleted tbody:last-child .detail").filter(text => text.startsWith("Device"))};""",
                              "--case", MARKUP[0], "--examiner", MARKUP[1], "--note", MARKUP[2] + "\nsecond line", "--note", MARKUP[3])
        self.assertEqual(shown["widths"], [160, 160, 160, 60, 40])
        medium, _, formatting, deleted, _ = shown["summary"]
        self.assertRegex(medium, "The FAT16 volume, .* shows no files")
        self.assertIn("5 files lie in directories that nothing points to. A quick format", formatting)
        self.assertRegex(deleted, r"^5 deleted or lost files were found: 5 in a lost directory\. 5 files \(.*\) can be had whole")
        self.assertEqual(shown["orders"], [sorted(map(len, photos)), sorted(map(len, photos), reverse=True)])
        self.assertEqual([path.rpartition("/")[2] for path in shown["latest"]], [file.name for file in reversed(card.files)])
        self.assertEqual(shown["notes"], [*MARKUP[:3], "second line", MARKUP[3]])
        self.assertEqual((shown["caption"], shown["device"]), ("Canon \"><img src>'", ["Device Canon \"><img src>'"]))
        self.assertEqual(shown["title"], f"Report on {card.path}")

    def test_200000_entries_can_be_paged_sorted_and_filtered(self):
        image = self.volume(b"".join(entry(f"D{index}", 2 + 64 * index, True) for index in range(4)),
                            [b"".join(entry(f"F{50_000 * index + each}") for each in range(50_000)) for index in range(4)])
        shown = self.evaluate(image, """const status = files.querySelector("output"), seen = [status.textContent];
            files.querySelectorAll("button")[1].click(); seen.push(paths()[0], paths().length);
            filter("d3 /f199999"); seen.push(paths());
            filter(""); dispatchEvent(new Event("beforeprint")); seen.push(status.textContent);
            sort("Path"); sort("Path"); seen.push(paths().slice(0, 2));
            return seen;""", "--no-hash")
        self.assertEqual(shown, ["Rows 1 to 200 of 200004", "/D0/F199", 200, ["/D3/F199999"], "Rows 1 to 5000 of 200004",
                                 ["/D3/F199999", "/D3/F199998"]])

    def test_it_prints(self):
        self.fatinspect("report", SAMPLE, "--out", self.tmp / "r.html")
        self.chromium(f"--print-to-pdf={self.tmp / 'r.pdf'}", (self.tmp / "r.html").as_uri())
        self.assertIn(len(re.findall(rb"/Type /Page\b", (self.tmp / "r.pdf").read_bytes())), range(2, 9))
