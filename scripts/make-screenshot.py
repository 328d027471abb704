#!/usr/bin/env python3
"""Writes docs/browse.svg from a real run of the browser in tmux. Run it from the top of the repository."""
import argparse
import html
import re
import shlex
import subprocess
import tempfile
import time
import unicodedata
from pathlib import Path

WIDTH, HEIGHT = 8.4, 18
BACKGROUND, TEXT, FAINT = "#1b1f27", "#d8dee9", "#7b8594"
COLOURS = (BACKGROUND, "#f47067", "#8ddb8c", "#e5c07b", "#6cb6ff", "#d2a8ff", "#56d4dd", TEXT)
# Keys, and what the screen shows once they have been taken.
STEPS = (([], "q quit"), (["g", "/Photos/Harbour at dawn.jpg", "Enter", "t"], "probable:"))


def capture(program: str, columns: int, rows: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        def tmux(*words: str) -> str:
            return subprocess.run(["tmux", "-u", "-f", "/dev/null", "-S", f"{folder}/socket", *words], check=True, capture_output=True, text=True).stdout

        tmux("new-session", "-d", "-x", str(columns), "-y", str(rows), f"{shlex.quote(program)} browse --color always testdata/sample.img")
        for keys, text in STEPS:
            tmux("send-keys", *keys)
            while text not in tmux("capture-pane", "-p"):
                time.sleep(0.1)
        screen = tmux("capture-pane", "-p", "-e", "-N")
        tmux("kill-server")
        return screen


def draw(screen: str, columns: int, rows: int) -> str:
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-8 -8 {columns * WIDTH + 16:.0f} {rows * HEIGHT + 16}" font-family="monospace" font-size="14">'
             f'<rect x="-8" y="-8" width="100%" height="100%" rx="6" fill="{BACKGROUND}"/>']
    colour, ground = TEXT, BACKGROUND
    modes: set[int] = set()
    for row, line in enumerate(screen.splitlines()):
        column = 0
        for codes, text in re.findall(r"\x1B\[([\d;]*)m|([^\x1B]+)", line):
            for code in map(int, filter(None, codes.split(";"))):
                modes = modes | {code} if code else set()
                colour = COLOURS[code - 30] if 30 <= code <= 37 else TEXT if code in (0, 39) else colour
                ground = COLOURS[code - 40] if 40 <= code <= 47 else BACKGROUND if code in (0, 49) else ground
            start, places = column, []
            for character in text:
                if character != " ":
                    places.append(f"{column * WIDTH:.0f}")
                column += 2 if unicodedata.east_asian_width(character) == "W" else 1
            ink, paper = (ground, colour) if 7 in modes else (FAINT if 2 in modes else colour, ground)
            span = f'x="{start * WIDTH:.0f}" width="{round(column * WIDTH) - round(start * WIDTH)}"'
            if text and paper != BACKGROUND:
                parts.append(f'<rect {span} y="{row * HEIGHT}" height="{HEIGHT}" fill="{paper}"/>')
            if text and 4 in modes:
                parts.append(f'<rect {span} y="{row * HEIGHT + 16}" height="1" fill="{ink}"/>')
            if places:
                parts.append(f'<text x="{" ".join(places)}" y="{row * HEIGHT + 14}" fill="{ink}">{html.escape(text.replace(" ", ""))}</text>')
    return "".join(parts) + "</svg>\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="build/release/fatinspect")
    parser.add_argument("--size", nargs=2, type=int, default=(160, 36), metavar=("COLUMNS", "ROWS"))
    parser.add_argument("--out", type=Path, default=Path("docs/browse.svg"))
    arguments = parser.parse_args()
    arguments.out.write_text(draw(capture(arguments.program, *arguments.size), *arguments.size))
