"""--gallery: what it writes, and the page in headless Chromium."""
import io
import json
import random
import re
import struct
import unittest

from PIL import Image

from chromium import Chromium
from harness import IS_SANITIZED, IS_WINDOWS, SAMPLE, Case, needs, posix_only, tool

MARKUP = "</script><img src=x onerror=document.title='run'><!--"
# mcopy takes none of these, so a name has the first of each pair until it is on the card.
STAND_INS = {"①": "<", "②": ">", "③": '"', "④": "?", "⑤": "/"}


def photo(seed, taken=None, make=None, size=(320, 240)):
    picture = Image.frombytes("RGB", (12, 9), random.Random(seed).randbytes(324)).resize(size, Image.BICUBIC)
    exif = Image.Exif()
    exif.update({tag: value for tag, value in ((306, taken), (271, make)) if value})
    out = io.BytesIO()
    picture.save(out, "JPEG", quality=95, exif=exif)
    return out.getvalue()


def items_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text())[1])["items"]


class GalleryCase(Case):
    def setUp(self):
        super().setUp()
        self.out = self.tmp / "out"

    def card(self, files):
        image, tree = self.tmp / "card.img", self.tmp / "tree"
        for path, data in files.items():
            (tree / path).parent.mkdir(parents=True, exist_ok=True)
            (tree / path).write_bytes(data)
        tool("mkfs.fat", "-C", "-F16", "-s2", image, 8192)
        tool("mcopy", "-s", "-i", image, *sorted(tree.iterdir()), "::")
        return image


@needs("mkfs.fat", "mcopy")
class Folder(GalleryCase):
    def test_the_summary_offers_it(self):
        self.assertIn(b"--gallery", self.fatinspect("recover", SAMPLE, "--out", self.out).stdout)
        self.assertNotIn(b"--gallery", self.fatinspect("recover", SAMPLE, "--name", "*.txt", "--out", self.out).stdout)
        self.assertFalse((self.out / "index.html").exists())
        self.refusal("carve", SAMPLE, "--dry-run", "--gallery", exit=2)

    def test_a_second_run_shows_all_that_is_there(self):
        self.fatinspect("recover", SAMPLE, "--out", self.out, "--gallery")
        (self.out / "_ecret.txt").unlink()
        image = self.card({"Other card.jpg": photo(1)})
        tool("mdel", "-i", image, "::Other card.jpg")
        (record,) = self.records("recover", image, "--out", self.out, "--gallery", kind="gallery")
        self.assertEqual([record[key] for key in ("file", "pictures", "videos", "others")], ["index.html", 2, 0, 1])
        self.assertEqual([item["file"] for item in items_of(self.out / "index.html")],
                         ["Old drafts/_iaries.zip", "Other card.jpg", "Photos/Harbour at dawn.jpg"])

    def test_it_replaces_no_page_but_its_own(self):
        def page_written(image):
            return self.records("recover", image, "--out", self.out, "--gallery", kind="gallery")[0]["file"]
        page_written(SAMPLE)
        page = (self.out / "index.html").read_bytes()
        edited = page.replace(b"Recovered files", b"Case 12")
        (self.out / "index.html").write_bytes(edited)
        self.assertEqual([page_written(SAMPLE), page_written(SAMPLE)], ["index (2).html"] * 2)
        self.assertEqual((self.out / "index.html").read_bytes(), edited)

        # A card can hold a gallery too, which is then evidence.
        self.out = self.tmp / "second"
        image = self.card({"index.html": page})
        tool("mdel", "-i", image, "::index.html")
        self.assertEqual([page_written(image), page_written(image)], ["index (2).html"] * 2)
        self.assertEqual((self.out / "index.html").read_bytes(), page)

    def test_a_raw_photo_and_loose_frames_of_an_earlier_run_can_be_seen(self):
        self.out.mkdir()
        preview = photo(1, size=(1600, 1200))
        raw = b"FUJIFILMCCD-RAW 0201".ljust(84, b"\0") + struct.pack(">II", 160, len(preview)).ljust(76, b"\0") + preview
        for name, data in {"A.RAF": raw, "B.frames": b"frames", "B.repaired.mov": b"movie"}.items():
            (self.out / name).write_bytes(data)
        records = [{"file": "A.RAF", "sha256": "a" * 64}, {"file": "B.frames", "repaired": "B.repaired.mov"}]
        (self.out / "manifest (2).jsonl").write_text("".join(json.dumps({"record": "recovery", **each}, separators=",:") + "\n" for each in records))
        self.fatinspect("recover", SAMPLE, "--out", self.out, "--gallery")
        raw, frames = items_of(self.out / "index.html")[:2]
        self.assertEqual((raw["kind"], frames["kind"]), ("picture", "video"))
        widths = [Image.open(io.BytesIO((self.out / raw[key]).read_bytes())).width for key in ("thumbnail", "preview")]
        self.assertLess(widths[0], 1600)
        self.assertEqual(widths[1], 1600)

    @posix_only
    def test_a_manifest_leads_nowhere_outside_the_folder(self):
        self.out.mkdir()
        (self.tmp / "private.jpg").write_bytes(photo(1))
        (self.out / "link").symlink_to(self.tmp)
        files = ("../private.jpg", "link/private.jpg", str(self.tmp / "private.jpg"))
        (self.out / "manifest (7).jsonl").write_text("".join(f'{{"record":"recovery","file":"{file}"}}\n' for file in files) + '{"record":"recovery","fi')
        self.fatinspect("carve", SAMPLE, "--out", self.out, "--gallery")
        self.assertEqual([item["file"][:8] for item in items_of(self.out / "index.html")], ["cluster-"] * 2)


@unittest.skipIf(IS_WINDOWS or IS_SANITIZED, "the page is the same from every build")
@needs("chromium", "mkfs.fat", "mcopy", "ffmpeg")
class InChromium(GalleryCase):
    def open(self, image, *options):
        self.fatinspect("recover", "--all", image, "--out", self.out, "--gallery", *options)
        self.browser = Chromium(self.tmp / "profile", height=1600)
        self.addCleanup(self.browser.close)
        self.browser.open(self.out / "index.html")

    def run_in_page(self, body):
        result = self.browser.run("""const all = selector => [...document.querySelectorAll(selector)], one = selector => all(selector)[0];
            const texts = selector => all(selector).map(node => node.textContent);
            const set = (selector, value) => { one(selector).value = value; for (const kind of ["input", "change"]) one(selector).dispatchEvent(new Event(kind)); };
            const click = name => all(".name").find(node => node.textContent === name).click();""" + body)
        self.assertEqual(self.browser.told("Runtime.exceptionThrown") + self.browser.told("Log.entryAdded"), [])
        for sent in self.browser.told("Network.requestWillBeSent"):
            self.assertTrue(sent["request"]["url"].startswith((self.out.as_uri(), "data:")), sent["request"]["url"])
        return result

    def movie(self, seed):
        tool("ffmpeg", "-f", "lavfi", "-i", f"testsrc=s=128x96:r=25,noise=alls=40:allf=t:all_seed={seed},format=yuv420p", "-t", 2, "-threads", 1,
             "-metadata", "creation_time=2023-07-02T12:00:00Z", self.tmp / f"{seed}.mp4")
        return (self.tmp / f"{seed}.mp4").read_bytes()

    def test_a_quick_formatted_card(self):
        cut = bytearray(self.movie(2))
        del cut[cut.rindex(b"moov") - 4:]
        struct.pack_into(">I", cut, cut.index(b"mdat") - 4, 0)
        odd = "#1 50%25 & ③it's③④①⑤script②.jpg"
        image = self.card({f"DCIM/100CANON/{name}": data for name, data in {
            "IMG_0001.JPG": photo(1, "2023:07:01 09:00:00", size=(1600, 1200)), "IMG_0002.JPG": photo(2, "2023:07:02 09:00:00"),
            odd: photo(3, "2023:07:01 10:00:00", MARKUP), "MVI_0003.MP4": self.movie(1), "MVI_0004.MP4": cut, "NOTES.TXT": b"some notes\n"}.items()})
        data = bytearray(image.read_bytes())
        for at in range(0, len(data), 32):
            if data[at + 11:at + 13] == b"\x0F\0" and data[at + 26:at + 28] == b"\0\0":
                for stand_in, meant in STAND_INS.items():
                    data[at:at + 32] = data[at:at + 32].replace(stand_in.encode("utf-16le"), meant.encode("utf-16le"))
        image.write_bytes(data)
        tool("mkfs.fat", "-F16", "-s2", image)
        self.open(image, "--repair")
        (odd_file,) = [path.name for path in self.out.rglob("#1 50%25 & *")]

        shown = self.run_in_page("""await until(() => all(".tile img").every(each => each.naturalWidth) && all(".tile video").every(each => each.videoWidth));
            return {status: texts("#status"), days: texts(".heading h2"), names: texts(".name"), widths: all(".tile img").map(each => each.naturalWidth)};""")
        self.assertEqual(shown["status"], ["3 pictures, 2 videos, 1 other file"])
        self.assertEqual([day.replace(",", "") for day in shown["days"][:2] + shown["days"][-1:]], ["Saturday 1 July 2023", "Sunday 2 July 2023", "Other files"])
        self.assertEqual(shown["names"], ["IMG_0001.JPG", odd_file, "IMG_0002.JPG", "MVI_0003.MP4", "MVI_0004.MP4", "NOTES.TXT"])
        self.assertEqual(len(shown["widths"]), 3)
        self.assertLess(shown["widths"][0], 1600, "the large photo has a thumbnail")

        by_verdict = [item["file"].split("/")[-1] for item in items_of(self.out / "index.html") if item["verdict"] == "verified"]
        self.assertIn(len(by_verdict), range(1, 6))
        filtered = self.run_in_page("""const seen = [], look = () => seen.push(texts(".name").sort());
            set("#type", "video"); look(); set("#type", ".TXT"); look(); set("#type", "");
            set("#text", "2023-07-02 img"); look(); set("#text", "absent"); look(); set("#text", "");
            one("button[data-verdict=verified]").click(); look(); one("button[data-verdict=verified]").click();
            return seen;""")
        self.assertEqual(filtered, [["MVI_0003.MP4", "MVI_0004.MP4"], ["NOTES.TXT"], ["IMG_0002.JPG"], [], sorted(by_verdict)])

        viewed = self.run_in_page("""click("IMG_0001.JPG"); await until(() => one("#large img").naturalWidth);
            const width = one("#large img").naturalWidth;
            one("#next").click(); await until(() => one("#large img").naturalWidth);
            const facts = texts("dd"), played = [];
            for (const name of ["MVI_0003.MP4", "MVI_0004.MP4"]) {
                click(name); await until(() => one("#large video").currentTime > 0);
                played.push(one("#large video").src.split("/").pop());
            }
            return {width, facts, played, title: document.title, scripts: document.scripts.length};""")
        facts = viewed.pop("facts")
        self.assertIn(MARKUP, facts)
        self.assertTrue(any(fact.endswith("#1 50%25 & \"it's\"?<\u2215script>.jpg") for fact in facts), facts)
        self.assertEqual(viewed, {"width": 1600, "played": ["MVI_0003.MP4", "MVI_0004.repaired.mp4"], "title": "Recovered files", "scripts": 2})

        # The policy stands even if markup were to get in.
        self.assertEqual(self.browser.run("""const script = document.createElement("script"); script.text = "document.title = 'run'";
            document.body.append(script); return document.title;"""), "Recovered files")

    def test_only_what_is_in_view_is_loaded(self):
        self.out.mkdir()
        data, names = photo(1, size=(16, 12)), [f"{number:04}.jpg" for number in range(1000)]
        for name in names:
            (self.out / name).write_bytes(data)
        (self.out / "manifest (2).jsonl").write_text("".join(f'{{"record":"recovery","file":"{name}","modified":"2030-01-01"}}\n' for name in names))
        self.open(SAMPLE)
        self.run_in_page("""scrollTo(0, document.body.scrollHeight);
            await until(() => all(".tile img").some(each => each.src.endsWith("/0999.jpg") && each.naturalWidth));""")
        self.assertLess(len(self.browser.told("Network.requestWillBeSent")), 200)

    def test_a_resize_keeps_the_pictures_that_are_drawn(self):
        self.open(SAMPLE)
        self.assertTrue(self.run_in_page("""await until(() => all(".tile img").some(each => each.naturalWidth));
            const picture = all(".tile img")[0];
            dispatchEvent(new Event("resize"));
            return picture.isConnected && picture.naturalWidth > 0;"""))
