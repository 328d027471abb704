"""The validators of still pictures, on what several encoders write."""
import random
import sys
import tempfile
import unittest
from pathlib import Path

from PIL import Image, ImageDraw, ImageOps

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from fuzz.seeds_pictures import (LONG, UNDEFINED, directory, exif, lossless_jpeg, photo, raf, raw_photo, samsung_trailer,
                                 saved, scene, with_listed_preview, with_segment)
from harness import needs, tool
from property.probe import FAINT_SEAM, SEAM, probe

CLUSTER = 4096
ONE, TWO = scene(1), scene(2)
NOISE = random.Random(1).randbytes(20000)
PHOTO, PREVIEW = photo(ONE), saved(ONE.resize((320, 240)), "JPEG", quality=90)


def is_verified(result):
    return result["end"] > 0 and result["proof"] in ("decode", "checksum") and not result["unchecked"] and result["seam"] < FAINT_SEAM


def is_refused(result):
    return result["end"] == 0 or result["seam"] >= SEAM


def to_sector_end(data):
    return data + bytes(-len(data) % 512)


def converted(data, *command):
    """What a program makes of `data`, with IN and OUT standing for its files."""
    with tempfile.TemporaryDirectory() as work:
        Path(work, "IN").write_bytes(data)
        tool(*command, cwd=work)
        return Path(work, "OUT").read_bytes()


def by_ffmpeg(*options):
    return converted(saved(ONE, "PPM"), "ffmpeg", "-i", "IN", *options, "OUT")


def damaged(data, other, count=6):
    """Copies with a foreign, wiped, dropped, repeated or swapped cluster, each with the place of the first wrong byte."""
    last = min(len(data), len(other)) // CLUSTER - 3
    for at in (number * CLUSTER for number in random.Random(len(data)).sample(range(3, last), min(count, last - 3))):
        before, here, after = data[:at], data[at:at + CLUSTER], data[at + CLUSTER:]
        for rest in (other[at + CLUSTER:at + 2 * CLUSTER] + after, bytes(CLUSTER) + after, b"\xFF" * CLUSTER + after, after,
                     before[-CLUSTER:] + here + after, after[:CLUSTER] + here + after[CLUSTER:]):
            yield at, before + rest


class PictureCase(unittest.TestCase):
    def assert_exact(self, files, verified=None):
        """Each ends where it should, whatever follows, has no seam, and fails when it is cut."""
        for name, data in files.items():
            with self.subTest(name):
                followed = [data, data + bytes(5000), data + NOISE, to_sector_end(data) + data]
                results = probe(followed, CLUSTER) + probe([data], 512, sized=True)
                self.assertEqual([result["end"] for result in results], [len(data)] * 5)
                self.assertLess(max(result["seam"] for result in results), FAINT_SEAM)
                if verified is not None:
                    self.assertEqual(is_verified(results[0]), verified, results[0])
                self.assertEqual(probe([data[:-40]])[0]["end"], 0)

    def assert_damage_shows(self, data, other, share=1.0):
        places, files = zip(*damaged(data, other))
        results = probe(files, CLUSTER)
        self.assertFalse([result for result in results if is_verified(result)])
        self.assertGreaterEqual(sum(map(is_refused, results)), share * len(results))
        too_sure = [at for at, result in zip(places, results) if result["end"] == 0 and result["sure"] > at + 512]
        self.assertLessEqual(len(too_sure), (1 - share) * len(results))


class Jpeg(PictureCase):
    def test_what_pillow_writes_is_verified(self):
        self.assert_exact({"camera": PHOTO, "4:4:4": photo(ONE, subsampling=0), "own tables": photo(ONE, optimize=True),
                           "coarse": photo(ONE, quality=20), "grey": saved(ONE.convert("L"), "JPEG"),
                           "CMYK": saved(ONE.convert("CMYK"), "JPEG"), "odd size": saved(ONE.crop((0, 0, 333, 77)), "JPEG")}, True)

    @needs("jpegtran", "ffmpeg")
    def test_other_codings(self):
        def recoded(*options):
            return tool("jpegtran", *options, input=PHOTO)
        self.assert_exact({"restarts": recoded("-restart", "7B"), "ffmpeg": by_ffmpeg("-f", "mjpeg")}, True)
        self.assert_exact({"arithmetic": recoded("-arithmetic"), "lossless": lossless_jpeg(scene(1, 200, 150)),
                           "ffmpeg lossless": by_ffmpeg("-c:v", "ljpeg", "-pix_fmt", "bgr24", "-f", "image2")}, False)
        self.assert_exact({"progressive": recoded("-progressive"), "both": recoded("-progressive", "-restart", "1")})

    def test_liberties_that_writers_take(self):
        plain = saved(ONE, "JPEG", quality=90)
        tables, scan, height = plain.index(b"\xFF\xC4"), plain.index(b"\xFF\xDA"), plain.index(b"\xFF\xC0") + 5
        self.assert_exact({"no Huffman tables": plain[:tables] + plain[scan:],
                           "zeros before EOI": plain[:-2] + bytes(3000) + plain[-2:],
                           "filler before EOI": plain[:-2] + b"\xFF" * 100 + plain[-2:],
                           "stray bytes": plain[:tables] + b"\0\x12\0" + plain[tables:],
                           "DNL": plain[:height] + b"\0\0" + plain[height + 2:-2] + b"\xFF\xDC\0\4\x01\xE0\xFF\xD9"}, True)

    def test_real_edges_are_no_seams(self):
        drawing = ONE.copy()
        pen = ImageDraw.Draw(drawing)
        pen.rectangle((0, 0, 639, 63), "skyblue")
        pen.rectangle((0, 416, 639, 479), "black")
        pen.rectangle((200, 160, 420, 255), "white")
        for cluster in (512, 4096, 32768):
            self.assertLess(probe([photo(drawing)], cluster)[0]["seam"], FAINT_SEAM)

    def test_damage_shows(self):
        self.assert_damage_shows(PHOTO, photo(TWO), 0.95)
        self.assert_damage_shows(photo(ONE, progressive=True), photo(TWO, progressive=True), 0.9)
        self.assert_damage_shows(lossless_jpeg(scene(1, 2400, 40)), lossless_jpeg(scene(2, 2400, 40)), 0.75)

    def test_a_break_shows_within_its_cluster(self):
        files = [data[:at + CLUSTER] for at, data in damaged(PHOTO, photo(TWO), 12)]
        early = [result["seam"] >= SEAM or result["position"] < len(data) for data, result in zip(files, probe(files, CLUSTER))]
        self.assertGreater(sum(early), 0.75 * len(early))

    def test_sure_follows_closely(self):
        self.assertGreater(probe([PHOTO[:80000]])[0]["sure"], 80000 - 2 * len(PHOTO) // 30)

    def test_the_thumbnail_is_a_witness(self):
        small = ONE.resize((160, 120))
        self.assert_exact({"turned": photo(ONE, small.transpose(Image.ROTATE_90)),
                           "letterboxed": photo(ONE, ImageOps.pad(small, (160, 160)))}, True)
        stale = photo(TWO, small)
        result = probe([stale], CLUSTER)[0]
        self.assertEqual(result["end"], len(stale))
        self.assertTrue(FAINT_SEAM <= result["seam"] < SEAM)

    def test_only_what_was_checked_of_the_header_is_vouched_for(self):
        thumbnail = saved(ONE.resize((160, 120)), "JPEG", quality=95)
        body = saved(ONE, "JPEG")
        whole = with_segment(body, 0xE1, exif(thumbnail) + bytes(9000))
        results = probe([whole, whole[:4096] + NOISE[:4096] + whole[8192:], with_segment(body, 0xE1, exif(thumbnail, NOISE))])
        self.assertEqual([is_verified(result) for result in results], [True, False, False])
        self.assertEqual((results[0]["taken"], results[0]["device"]), ("2024-05-17T09:30:00+02:00", "Canon EOS R6"))


class Trailers(PictureCase):
    def test_what_follows_the_picture_is_part_of_the_file(self):
        self.assert_exact({"listed": with_listed_preview(PHOTO, PREVIEW), "unlisted": PHOTO + PREVIEW + PREVIEW,
                           "after filler": PHOTO + b"\xFF" * 77 + PREVIEW}, True)
        aligned = with_listed_preview(PHOTO, PREVIEW, bytes(-(len(with_listed_preview(PHOTO, b""))) % 512))
        samsung = PHOTO + samsung_trailer([(b"Image_UTC_Data", b"1715931000000"), (b"DualShot_1", PREVIEW), (b"DualShot_DepthMap_1", NOISE)])
        self.assert_exact({"listed on a sector": aligned, "Samsung": samsung, "after a header": PHOTO + NOISE[:32] + PREVIEW})

    @needs("ffmpeg")
    def test_a_motion_photo_ends_with_its_video(self):
        video = by_ffmpeg("-c:v", "mpeg4", "-f", "mp4")
        xmp = b'http://ns.adobe.com/xap/1.0/\0<rdf:RDF GCamera:MicroVideoOffset="%d"></rdf:RDF>' % len(video)
        announcing = with_segment(PHOTO, 0xE1, xmp)
        self.assert_exact({"announced": announcing + NOISE[:3000] + video, "unannounced": PHOTO + video})
        dropped = probe([announcing + bytes(5000)])[0]
        self.assertEqual((dropped["end"], is_verified(dropped)), (len(announcing), False))

    def test_a_listed_preview_has_to_be_there(self):
        alone = with_listed_preview(PHOTO, PREVIEW)[:-len(PREVIEW)]
        self.assertEqual(probe([alone])[0]["end"], 0)
        self.assertEqual(probe([alone], sized=True)[0]["end"], len(alone))
        whole = alone + PREVIEW
        at = (len(alone) // CLUSTER + 2) * CLUSTER
        self.assertEqual(probe([whole[:at] + NOISE[:CLUSTER] + whole[at + CLUSTER:]], sized=True)[0]["end"], 0)

    def test_an_unknown_trailer_is_unchecked(self):
        result = probe([PHOTO + NOISE], sized=True)[0]
        self.assertEqual((result["end"], result["unchecked"]), (len(PHOTO + NOISE), len(NOISE)))


class OtherPictures(PictureCase):
    MOVING = {"save_all": True, "append_images": [TWO.resize((200, 150))]}

    def test_what_pillow_writes(self):
        small = ONE.resize((200, 150))
        self.assert_exact({"PNG": saved(ONE, "PNG"), "APNG": saved(small, "PNG", **self.MOVING), "1 bit": saved(ONE.convert("1"), "PNG"),
                           "GIF": saved(ONE.convert("L"), "GIF"), "moving GIF": saved(small.convert("P"), "GIF", **self.MOVING),
                           **{name: saved(ONE, "TIFF", compression=name) for name in ("tiff_lzw", "tiff_adobe_deflate", "jpeg")}}, True)
        self.assert_exact({**{mode: saved(ONE.convert(mode), "BMP") for mode in ("RGB", "RGBA", "L", "P", "1")},
                           "WebP": saved(small, "WEBP"), "lossless": saved(small, "WEBP", lossless=True),
                           "moving WebP": saved(small, "WEBP", **self.MOVING), "TIFF": saved(ONE, "TIFF"),
                           "PackBits": saved(ONE, "TIFF", compression="packbits"),
                           "fax": saved(ONE.convert("1"), "TIFF", compression="group4")}, False)

    @needs("ffmpeg", "tiffcp")
    def test_what_others_write(self):
        def copied(*options):
            return converted(saved(ONE, "TIFF"), "tiffcp", *options, "IN", "OUT")
        self.assert_exact({"interlaced": by_ffmpeg("-c:v", "png", "-flags", "+ildct", "-f", "image2"), "GIF": by_ffmpeg("-f", "gif"),
                           "LZW": by_ffmpeg("-c:v", "tiff", "-compression_algo", "lzw", "-f", "image2"),
                           "BigTIFF": copied("-8", "-c", "zip"), "tiles": copied("-t", "-B", "-c", "lzw:2"),
                           "planes": copied("-p", "separate", "-c", "lzw", "-r", "7"), "one strip": copied("-c", "lzw", "-r", "480")}, True)
        self.assert_exact({"565": by_ffmpeg("-c:v", "bmp", "-pix_fmt", "rgb565", "-f", "image2"),
                           "plain, directory last": copied("-c", "none"), "pages": copied("-c", "packbits", "IN"),
                           "plain tiles": copied("-t", "-c", "none")}, False)

    def test_damage_shows(self):
        for kind, mode, options, share in (("PNG", "RGB", {"compress_level": 1}, 1), ("GIF", "L", {}, 1), ("BMP", "RGB", {}, 0.8),
                                           ("TIFF", "RGB", {}, 0.8), ("TIFF", "RGB", {"compression": "tiff_lzw"}, 1),
                                           ("TIFF", "RGB", {"compression": "tiff_adobe_deflate"}, 1)):
            with self.subTest(kind=kind, **options):
                self.assert_damage_shows(*(saved(picture.convert(mode), kind, **options) for picture in (ONE, TWO)), share)

    def test_ruled_lines_in_a_drawing_are_no_seams(self):
        drawing, rng = Image.new("RGB", (1200, 300), "white"), random.Random(1)
        for top in range(20, 290, 9):
            ImageDraw.Draw(drawing).rectangle((rng.randrange(400), top, 1190, top + 3), tuple(rng.randbytes(3)))
        self.assertLess(probe([saved(drawing, "BMP")], 512)[0]["seam"], FAINT_SEAM)

    def test_an_end_that_may_be_padded_is_not_verified(self):
        data = saved(ONE.resize((200, 150)), "TIFF", compression="tiff_lzw", **self.MOVING)
        result = probe([data + NOISE])[0]
        self.assertTrue(len(data) - 16 < result["end"] <= len(data))
        self.assertEqual(is_verified(result), result["end"] == len(data))

    def test_strips_are_followed_before_their_directory(self):
        for name in ("tiff_lzw", "tiff_adobe_deflate"):
            data = saved(ONE, "TIFF", compression=name)
            result = probe([data[:409600] + NOISE + data[429600:]])[0]
            self.assertLess(result["position"], 480000)
            self.assertTrue(340000 < result["sure"] <= 409600, result)

    def test_raw_photos_are_named_by_content(self):
        version = [(50706, 1, b"\1\4\0\0")]
        sensor = lossless_jpeg(scene(1, 100, 80))
        panasonic = directory(8, [(2, LONG, 140), (3, LONG, 100), (46, UNDEFINED, PREVIEW), (280, LONG, 66 - 4 + len(PREVIEW))])
        files = {"cr2": raw_photo(b"Canon", PREVIEW, sensor, 6, mark=b"CR\2"), "dng": raw_photo(b"Leica", PREVIEW, sensor, 7, more=version),
                 "nef": raw_photo(b"NIKON CORPORATION", PREVIEW, NOISE, 34713), "arw": raw_photo(b"SONY", PREVIEW, NOISE, 32767),
                 "gpr": raw_photo(b"GoPro", PREVIEW, NOISE, 9, more=version), "pef": raw_photo(b"PENTAX", PREVIEW, NOISE, 65535),
                 "srw": raw_photo(b"SAMSUNG", PREVIEW, NOISE, 32770), "orf": raw_photo(b"OLYMPUS", PREVIEW, NOISE, 1, b"IIRO"),
                 "rw2": b"IIU\0\x08\0\0\0" + panasonic + NOISE[:16384], "raf": raf(PHOTO, NOISE),
                 "tif": saved(ONE, "TIFF", tiffinfo={271: "NIKON CORPORATION"})}
        self.assert_exact(files, False)
        self.assertEqual([result["extension"] for result in probe(list(files.values()))], list(files))


if __name__ == "__main__":
    unittest.main()
