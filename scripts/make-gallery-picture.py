#!/usr/bin/python3
"""Writes docs/gallery.jpg: draws landscapes, puts them on a card, formats it, and shows what recover brings back.

usage: make-gallery-picture.py [PROGRAM]     from the top of the repository; it needs what the tests need
"""
import io
import math
import random
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw, ImageFilter

sys.path.insert(0, "tests")
from chromium import Chromium  # noqa: E402
from harness import tool  # noqa: E402

Colour = tuple[int, ...]
WIDTH, HEIGHT = 640, 480
DATE_TIME, MAKE = 306, 271
# The top of the sky, the horizon, and the nearest ridge.
LIGHTS: list[tuple[Colour, Colour, Colour]] = [
    ((70, 90, 160), (255, 196, 150), (44, 40, 78)), ((60, 140, 220), (215, 238, 250), (26, 84, 62)),
    ((36, 120, 200), (250, 236, 200), (150, 84, 40)), ((110, 160, 190), (235, 242, 240), (22, 62, 74)),
    ((120, 60, 120), (255, 160, 80), (50, 22, 44)), ((10, 16, 48), (76, 96, 160), (8, 12, 28))]


def mix(one: Colour, other: Colour, share: float) -> Colour:
    return tuple(round(a + (b - a) * min(share, 1)) for a, b in zip(one, other))


def landscape(rng: random.Random, light: tuple[Colour, Colour, Colour]) -> Image.Image:
    sky, horizon, ground = light
    picture = Image.new("RGB", (WIDTH, HEIGHT))
    draw = ImageDraw.Draw(picture)
    for y in range(HEIGHT):
        draw.line((0, y, WIDTH, y), mix(sky, horizon, y / (HEIGHT * .55)))
    x, y, radius = rng.randrange(90, WIDTH - 90), rng.randrange(70, 180), rng.randrange(22, 42)
    draw.ellipse((x - radius, y - radius, x + radius, y + radius), mix(horizon, (255, 255, 240), .75))
    has_lake = rng.random() < .5
    for ridge in range(4):
        waves = [(rng.uniform(.5, 1) * 44 / octave, octave * rng.uniform(.006, .011), rng.uniform(0, 7)) for octave in (1, 2, 5, 11)]
        level = 215 + ridge * (30 if has_lake else 62)
        outline = [(x, level + sum(height * math.sin(x * pace + phase) for height, pace, phase in waves)) for x in range(WIDTH + 1)]
        draw.polygon([(0, HEIGHT), *outline, (WIDTH, HEIGHT)], mix(horizon, ground, .3 + ridge * .23))
    if has_lake:
        shore = 330
        mirrored = picture.crop((0, 0, WIDTH, shore)).rotate(180).transpose(Image.FLIP_LEFT_RIGHT).resize((WIDTH, HEIGHT - shore))
        picture.paste(Image.blend(mirrored.filter(ImageFilter.GaussianBlur(3)), Image.new("RGB", mirrored.size, sky), .3), (0, shore))
    return picture


def formatted_card(work: Path) -> Path:
    card, photos, rng = work / "card.img", work / "DCIM/100CANON", random.Random(4)
    photos.mkdir(parents=True)
    for number in range(12):
        exif = Image.Exif()
        exif.update({DATE_TIME: f"2024:05:{18 + number // 6} {6 + number % 6 * 3:02}:{rng.randrange(60):02}:00", MAKE: "Example"})
        light = LIGHTS[(number + number // 6 * 3) % 6]
        landscape(rng, light).save(photos / f"IMG_{number + 101:04}.JPG", quality=90, exif=exif)
    tool("mkfs.fat", "-C", "-F16", card, 32768)
    tool("mcopy", "-s", "-i", card, photos.parent, "::")
    tool("mkfs.fat", "-F16", card)
    return card


def main(program: str = "build/release/fatinspect") -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        tool(program, "recover", "--all", formatted_card(work), "--out", work / "saved", "--gallery")
        browser = Chromium(work / "profile", 1240, 604)
        try:
            browser.open(work / "saved/index.html")
            browser.run("""for (const each of document.images) { each.decoding = "sync"; await each.decode(); }
                await new Promise(wake => setTimeout(wake, 3000));""")
            Image.open(io.BytesIO(browser.screenshot())).convert("RGB").save("docs/gallery.jpg", quality=85, optimize=True, subsampling=0)
        finally:
            browser.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
