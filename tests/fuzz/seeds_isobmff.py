"""Small ISO base media files, from ffmpeg and libheif."""
import io
import random
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

H264 = "-c:v libx264 -preset ultrafast"


def movie(options: str, extension: str = "mp4", seed: int = 1, seconds: float = 1, size: str = "160x96") -> bytes:
    """A noisy picture with a tone, written by ffmpeg with `options`."""
    with tempfile.TemporaryDirectory() as work:
        out = Path(work, f"movie.{extension}")
        subprocess.run(["ffmpeg", "-v", "error", "-f", "lavfi", "-i", f"testsrc=s={size}:r=25,noise=alls=25:allf=t:all_seed={seed},format=yuv420p",
                        "-f", "lavfi", "-i", f"sine=f={300 + 37 * seed}:b=3", "-t", str(seconds), "-threads", "1", *options.split(), str(out)],
                       check=True, capture_output=True)
        return out.read_bytes()


def picture(*options: str, side: int = 128, exif: bytes = b"") -> bytes:
    """Noise, written by heif-enc."""
    source = io.BytesIO()
    Image.frombytes("RGB", (side, side), random.Random(side).randbytes(3 * side * side)).save(source, "JPEG", exif=exif)
    with tempfile.TemporaryDirectory() as work:
        Path(work, "in.jpg").write_bytes(source.getvalue())
        subprocess.run(["heif-enc", *options, "-o", "out", "in.jpg"], cwd=work, check=True, capture_output=True)
        return Path(work, "out").read_bytes()


def data_areas() -> list[bytes]:
    """For fuzz_video: movies alone, around a foreign sector, and one pair that takes turns in writing two sectors.

    The ways to share out a pair's clusters grow so fast that a second, larger pair would take nearly all the time.
    """
    movies = [data + bytes(-len(data) % 512) for data in seeds()[:4]]
    pair = b"".join(data[at:at + 1024].ljust(1024, b"\0") for at in range(0, max(map(len, movies[:2])), 1024) for data in movies[:2])
    return [*movies, *(data[:2048] + movies[0][1024:1536] + data[2048:] for data in movies), pair]


def recordings() -> list[bytes]:
    """Of each codec that a repair knows, with settings in the index and in the stream."""
    kinds = [("-c:v libx264", "mp4"), (f"{H264} -x264-params repeat-headers=1 -c:a pcm_s16le", "mov"), ("-c:v mjpeg", "mov"),
             ("-c:v libx265 -x265-params log-level=none:repeat-headers=1:info=0", "mp4")]
    return [movie(options, extension, seconds=.25, size="64x64") for options, extension in kinds]


def seeds() -> list[bytes]:
    kinds = [(H264, "mp4"), (f"{H264} -movflags frag_keyframe+empty_moov -g 2", "mp4"), ("-c:v libx265 -movflags faststart", "mp4"),
             ("-c:v mjpeg -c:a pcm_s16le -ar 8000", "mov"), ("-an -c:v libaom-av1 -cpu-used 8", "mp4")]
    return [movie(options, extension, seconds=.2, size="32x32") for options, extension in kinds] + [picture(side=16)]
