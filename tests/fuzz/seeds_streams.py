"""Sound and video from real encoders."""
import math
import random
import struct
import subprocess
import tempfile
from array import array
from pathlib import Path

RATE = 44100


def riff_chunk(name: bytes, body: bytes, pad: bool = True) -> bytes:
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2 * pad)


def wav_of(samples: bytes, channels: int = 1, before: bytes = b"", after: bytes = b"") -> bytes:
    layout = struct.pack("<HHIIHH", 1, channels, RATE, RATE * 2 * channels, 2 * channels, 16)
    return riff_chunk(b"RIFF", b"WAVE" + riff_chunk(b"fmt ", layout) + before + riff_chunk(b"data", samples) + after, pad=False)


def tune(seed: int, seconds: float) -> bytes:
    """A WAV of plucked notes over a little rumble."""
    rnd = random.Random(seed)
    samples, rumble = array("h"), 0.0
    while len(samples) < seconds * RATE:
        step, level = rnd.uniform(150, 900) * 2 * math.pi / RATE, rnd.uniform(2000, 9000)
        length = rnd.randrange(4000, 12000)
        for at in range(length):
            rumble = rumble * 0.99 + rnd.random() * 60 - 30
            envelope = level * min(1, at / 200) * (1 - at / length)
            samples.append(int(envelope * (math.sin(step * at) + math.sin(3 * step * at) / 3) + rumble))
    return wav_of(samples[:int(seconds * RATE)].tobytes())


def convert(command: str, source: bytes, suffix: str, **others: bytes) -> bytes:
    """What `command` writes to OUT, or to its standard output, from IN and the other named files."""
    with tempfile.TemporaryDirectory() as work:
        for name, data in {"in.wav": source, **others}.items():
            Path(work, name).write_bytes(data)
        out = Path(work, f"out.{suffix}")
        words = [{"IN": "in.wav", "OUT": out.name}.get(word, word) for word in command.split()]
        done = subprocess.run(words, cwd=work, capture_output=True, stdin=subprocess.DEVNULL)
        assert done.returncode == 0, (command, done.stderr[-500:])
        return out.read_bytes() if out.exists() else done.stdout


def film(options: str, sound: bytes, suffix: str, seed: int = 1, size: str = "160x96") -> bytes:
    picture = f"testsrc2=s={size}:r=15:d={len(sound) / RATE / 2:.2f},noise=alls=25:allf=t:all_seed={seed}"
    return convert(f"ffmpeg -v error -f lavfi -i {picture} -i IN -threads 1 {options}", sound, suffix)


def seeds() -> list[bytes]:
    sound = tune(1, 0.15)
    sounds = [convert("ffmpeg -v error -i IN -ar 16000 OUT", sound, suffix) for suffix in ("wav", "mp3", "flac", "opus")]
    films = [("-c:v mjpeg", "avi"), ("-c:v libx264", "ts"), ("-c:v libx264", "m2ts"), ("-c:v libx264 -c:a aac", "mkv")]
    return sounds + [film(f"{options} OUT", sound, suffix, size="32x32") for options, suffix in films]
