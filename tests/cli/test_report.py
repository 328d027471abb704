"""The HTML report, in headless Chromium, and the picture."""
import hashlib
import html
import json
import re
import struct
import unittest
from xml.etree import ElementTree

from harness import EXFAT, FAT32, IS_SANITIZED, IS_WINDOWS, SAMPLE, Case, needs, tool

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


class Page(Case):
    def test_it_names_the_evidence_and_loads_nothing(self):
        for image in (SAMPLE, FAT32, EXFAT):
            page = self.tmp / f"{image.stem}.html"
            (record,) = self.records("report", image, "--out", page)
            text = page.read_text()
            self.assertEqual(record["sha256"], hashlib.sha256(image.read_bytes()).hexdigest())
            for expected in (record["sha256"], "fatinspect report ", *(each["sha256"] or "" for each in self.records("recover", image, "-n"))):
                self.assertIn(expected, text)
            self.assertEqual(re.findall(r"src=|href=\"[^#]|url\(|@import", text), [])
            self.refusal("report", image, "--out", page)
            self.assertEqual(page.read_text(), text)

    def test_the_picture_is_well_formed_and_has_a_cell_for_every_cluster(self):
        picture = ElementTree.fromstring(self.fatinspect("map", SAMPLE, "--svg").stdout)
        cells = sum(int(path.get("d").split("h")[1]) for path in picture.findall("{*}path")) // 9
        self.assertIn("2 clusters in a cell", "".join(picture.itertext()))
        self.assertEqual(cells, (4285 + 1) // 2)


@unittest.skipIf(IS_WINDOWS or IS_SANITIZED, "the page is the same from every build")
@needs("chromium", "mkfs.fat")
class InChromium(Case):
    def chromium(self, *options):
        return tool("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-first-run",
                    "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={self.tmp / 'profile'}", *options, timeout=300).decode()

    def evaluate(self, image, body):
        """What a function with this body returns in the report, where `files` is the table of files."""
        page = self.tmp / "report.html"
        self.fatinspect("report", image, "--out", page)
        with page.open("a") as out:
            out.write("""<script>const files = [...document.querySelectorAll(".paged")].pop();
                const paths = () => [...files.querySelectorAll("tbody td:first-child")].map(cell => cell.textContent);
                const filter = text => { const input = files.querySelector("input"); input.value = text; input.dispatchEvent(new Event("input")); };
                document.documentElement.textContent = JSON.stringify((() => {""" + body + "})());</script>")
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

    def test_200000_entries_can_be_paged_and_filtered(self):
        image = self.volume(b"".join(entry(f"D{index}", 2 + 64 * index, True) for index in range(4)),
                            [b"".join(entry(f"F{50_000 * index + each}") for each in range(50_000)) for index in range(4)])
        shown = self.evaluate(image, """const status = files.querySelector("output"), seen = [status.textContent];
            files.querySelectorAll("button")[1].click(); seen.push(paths()[0], paths().length);
            filter("d3 /f199999"); seen.push(paths());
            filter(""); dispatchEvent(new Event("beforeprint")); seen.push(status.textContent);
            return seen;""")
        self.assertEqual(shown, ["Rows 1 to 200 of 200004", "/D0/F199", 200, ["/D3/F199999"], "Rows 1 to 5000 of 200004"])

    def test_it_prints(self):
        self.fatinspect("report", SAMPLE, "--out", self.tmp / "r.html")
        self.chromium(f"--print-to-pdf={self.tmp / 'r.pdf'}", (self.tmp / "r.html").as_uri())
        self.assertIn(len(re.findall(rb"/Type /Page\b", (self.tmp / "r.pdf").read_bytes())), range(2, 9))
