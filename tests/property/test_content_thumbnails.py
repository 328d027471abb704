"""Thumbnails, with Pillow as the judge of what they show."""
import io
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

from fuzz.seeds_pictures import (LONG, SHORT, UNDEFINED, directory, lossless_jpeg, photo, raf, raw_photo, saved, scene,
                                 with_listed_preview, with_segment)
from harness import needs, tool
from PIL import Image, ImageChops, ImageOps, ImageStat
from property.probe import PROBE

SCENE = scene(1, 403, 301)
SMALL = saved(SCENE.resize((80, 60), Image.BOX), "JPEG", subsampling=0)
SIDEWAYS = (274, SHORT, 6)


def thumbnails(files, most_bytes=10_000):
    """The origin, type and bytes of each, or None."""
    with tempfile.TemporaryDirectory() as work:
        for number, data in enumerate(files):
            Path(work, str(number)).write_bytes(data)
        text = subprocess.run([PROBE, str(most_bytes), "thumbnail", *map(str, range(len(files)))], cwd=work, check=True,
                              stdout=subprocess.PIPE, encoding="ascii").stdout
    return [(*words[:2], bytes.fromhex(words[2])) if words else None for words in map(str.split, text.splitlines())]


def shown(data):
    return ImageOps.exif_transpose(Image.open(io.BytesIO(data))).convert("RGB")


def turned(jpeg, orientation, thumbnail=b""):
    tables = b"II*\0\x08\0\0\0" + directory(8, [(274, SHORT, orientation)], 26)
    return with_segment(jpeg, 0xE1, b"Exif\0\0" + tables + directory(26, [(513, LONG, 56), (514, LONG, len(thumbnail))]) + thumbnail)


class Thumbnails(unittest.TestCase):
    def assert_shows(self, found, origin, picture):
        self.assertEqual(found[0], origin)
        small = shown(found[2])
        self.assertEqual(Image.MIME[Image.open(io.BytesIO(found[2])).format], found[1])
        self.assertAlmostEqual(small.width / small.height, picture.width / picture.height, delta=0.05)
        difference = ImageChops.difference(small, picture.convert("RGB").resize(small.size, Image.BOX))
        # Halved colour planes cost about 8 levels here, and a mirror image over 30.
        self.assertLess(max(ImageStat.Stat(difference).mean), 14)

    def test_a_small_picture_is_its_own_thumbnail(self):
        small = SCENE.resize((48, 36))
        kinds = [("JPEG", {}), ("PNG", {}), ("GIF", {}), ("BMP", {}), ("WEBP", {}), ("WEBP", {"lossless": True})]
        files = [saved(small, kind, **options) for kind, options in kinds]
        self.assertEqual(thumbnails(files), [("whole", Image.MIME[kind], data) for (kind, _), data in zip(kinds, files)])

    def test_what_a_browser_cannot_or_should_not_show_has_none(self):
        vast = Image.new("1", (4100, 4100))
        files = [b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>', saved(SCENE, "PNG"),
                 saved(SCENE.resize((16, 16)), "TIFF"), lossless_jpeg(SCENE.resize((16, 16))), saved(vast, "PNG"),
                 saved(SCENE.convert("CMYK"), "JPEG"), b"\xFF\xD8\xFF\xE0" + bytes(100)]
        self.assertEqual(thumbnails(files), [None] * len(files))

    def test_previews_are_found(self):
        sensor, large = bytes(20_000), photo(SCENE)
        strip = b"II*\0\x08\0\0\0" + directory(8, [(256, SHORT, 80), (273, LONG, 50), (279, LONG, len(SMALL))]) + SMALL + sensor
        files = [large, with_listed_preview(saved(SCENE, "JPEG", quality=95), SMALL), raw_photo(b"NIKON", SMALL, sensor, 34713),
                 raw_photo(b"Canon", large, lossless_jpeg(SCENE.resize((16, 16))), 6, mark=b"CR\2"), raf(SMALL, sensor),
                 raf(large, sensor), strip, b"IIU\0\x08\0\0\0" + directory(8, [(46, UNDEFINED, large)])]
        for number, found in enumerate(thumbnails(files)):
            with self.subTest(number):
                self.assert_shows(found, "embedded", SCENE)

    def test_a_gain_map_is_no_preview(self):
        listed = with_listed_preview(saved(SCENE, "JPEG", quality=95), saved(scene(2, 80, 60), "JPEG"))
        (found,) = thumbnails([listed.replace(struct.pack("<I", 0x10001), bytes(4), 1)])
        self.assert_shows(found, "reduced", SCENE)

    def test_every_orientation_comes_out_upright(self):
        large = saved(SCENE, "JPEG", quality=95)
        for origin, thumbnail in (("embedded", SMALL), ("reduced", b"")):
            files = [turned(large, orientation, thumbnail) for orientation in range(1, 9)]
            for orientation, (data, found) in enumerate(zip(files, thumbnails(files)), 1):
                with self.subTest(origin=origin, orientation=orientation):
                    self.assert_shows(found, origin, shown(data))
        upright = SCENE.transpose(Image.ROTATE_270)
        for found in thumbnails([raw_photo(b"NIKON", SMALL, bytes(20_000), 34713, more=[SIDEWAYS]),
                                 turned(large, 6, saved(upright.resize((60, 80), Image.BOX), "JPEG", subsampling=0))]):
            self.assert_shows(found, "embedded", upright)

    def test_a_jpeg_without_a_preview_is_reduced(self):
        styles = [{"subsampling": 0}, {"subsampling": 1}, {"subsampling": 2, "optimize": True}, {"progressive": True}]
        for style, found in zip(styles, thumbnails([saved(SCENE, "JPEG", quality=95, **style) for style in styles])):
            with self.subTest(style):
                self.assert_shows(found, "reduced", SCENE)
        self.assert_shows(thumbnails([saved(SCENE.convert("L"), "JPEG", quality=95)])[0], "reduced", SCENE.convert("L"))

    @needs("jpegtran")
    def test_restart_markers_are_followed(self):
        data = tool("jpegtran", "-restart", "3B", input=saved(SCENE, "JPEG", quality=95))
        self.assert_shows(thumbnails([data])[0], "reduced", SCENE)

    def test_a_reduction_shrinks_to_fit(self):
        large = SCENE.resize((1612, 1204))
        (found,) = thumbnails([saved(large, "JPEG")], 6000)
        self.assert_shows(found, "reduced", large)
        self.assertLessEqual(len(found[2]), 6000)

    def test_what_is_cut_off_is_grey(self):
        data = saved(SCENE, "JPEG", quality=95)
        small = shown(thumbnails([data[:len(data) // 2]])[0][2])
        self.assertEqual(len(small.crop((0, 24, 51, 38)).getcolors()), 1)
        self.assertGreater(len(small.crop((0, 0, 51, 12)).getcolors(1000)), 100)
