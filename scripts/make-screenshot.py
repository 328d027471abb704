#!/usr/bin/env python3
"""Writes docs/browse.svg from a real run of the browser in tmux. Run it from the top of the repository."""
import html
import re
import subprocess
import tempfile
import time
import unicodedata
from pathlib import Path

COLUMNS, ROWS, WIDTH, HEIGHT = 104, 24, 8.4, 18
BACKGROUND, TEXT, FAINT = "#1b1f27", "#d8dee9", "#7b8594"
COLOURS = dict(zip(range(31, 37), ("#f47067", "#8ddb8c", "#e5c07b", "#6cb6ff", "#d2a8ff", "#56d4dd")))


def capture() -> str:
    with tempfile.TemporaryDirectory() as folder:
        def tmux(*words: str) -> str:
            time.sleep(0.5)
            return subprocess.run(["tmux", "-u", "-f", "/dev/null", "-S", f"{folder}/socket", *words], check=True, capture_output=True, text=True).stdout

        tmux("new-session", "-d", "-x", str(COLUMNS), "-y", str(ROWS), "build/release/fatinspect browse --color always testdata/sample.img")
        tmux("send-keys", "g", "/Photos", "Enter", "Enter", "g", "/Photos/Harbour at dawn.jpg", "Enter", *["Right"] * 26)
        screen = tmux("capture-pane", "-p", "-e", "-N")
        tmux("kill-server")
        return screen


def draw(screen: str) -> str:
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-8 -8 {COLUMNS * WIDTH + 16:.0f} {ROWS * HEIGHT + 16}" font-family="monospace" font-size="14">'
             f'<rect x="-8" y="-8" width="100%" height="100%" rx="6" fill="{BACKGROUND}"/>']
    colour, faint, reverse = TEXT, False, False
    for row, line in enumerate(screen.splitlines()):
        column = 0
        for codes, text in re.findall(r"\x1B\[([\d;]*)m|([^\x1B]+)", line):
            for code in map(int, filter(None, codes.split(";"))):
                colour = COLOURS.get(code, TEXT if code in (0, 39) else colour)
                faint, reverse = code == 2 or faint and code != 0, code == 7 or reverse and code != 0
            start, places = column, []
            for character in text:
                if character != " ":
                    places.append(f"{column * WIDTH:.0f}")
                column += 2 if unicodedata.east_asian_width(character) == "W" else 1
            if reverse and text:
                parts.append(f'<rect x="{start * WIDTH:.0f}" y="{row * HEIGHT}" width="{(column - start) * WIDTH:.0f}" height="{HEIGHT}" fill="{TEXT}"/>')
            if places:
                fill = BACKGROUND if reverse else FAINT if faint else colour
                parts.append(f'<text x="{" ".join(places)}" y="{row * HEIGHT + 14}" fill="{fill}">{html.escape(text.replace(" ", ""))}</text>')
    return "".join(parts) + "</svg>\n"


if __name__ == "__main__":
    Path("docs/browse.svg").write_text(draw(capture()))
