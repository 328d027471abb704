"""Sound and video from real encoders, whole and damaged, against their validators."""
import functools
import io
import random
import struct
import unittest

from fuzz.seeds_streams import convert, film, riff_chunk, tune, wav_of
from harness import needs
from PIL import Image
from property.probe import FAINT_SEAM, SEAM, probe

CLUSTER = 4096
FFMPEG = "ffmpeg -v error -i IN"
H264 = "-c:v libx264 -preset superfast -b:v 400k"
SOUNDS = {
    "bext.wav": f"{FFMPEG} -write_bext 1 -metadata origination_date=2021-03-04 -metadata origination_time=05:06:07"
                " -metadata originator=Recorder OUT",
    "rf64.wav": f"{FFMPEG} -ac 2 -c:a pcm_s24le -rf64 always OUT",
    "float.wav": "sox IN -e float OUT",
    "adpcm.wav": "sox IN -e ima-adpcm OUT",
    "ffmpeg.mp3": f"{FFMPEG} -b:a 256k -id3v2_version 3 -write_id3v1 1 -metadata date=2021-03-04 OUT",
    "crc.mp3": "lame -p -V2 IN OUT",
    "cover.mp3": "lame --ti cover --resample 22.05 -b 64 IN OUT",
    "bare.mp3": "lame -t -b 192 IN OUT",
    "free.mp3": "lame --freeformat -b 100 IN OUT",
    "twolame.mp2": "twolame -b 192 IN OUT",
    "reference.flac": "flac -8 --picture=cover -T DATE=2021-03-04 IN -o OUT",
    "ffmpeg.flac": f"{FFMPEG} -ac 2 -sample_fmt s32 OUT",
    "pipe.flac": f"{FFMPEG} -f flac -",
    "vorbis.ogg": "oggenc -q 8 IN -o OUT",
    "opusenc.opus": "opusenc --comp 0 --bitrate 128 IN OUT",
}
FILMS = {
    "mjpeg.avi": "-an -c:v mjpeg -q:v 6 OUT",
    "h264.avi": f"{H264} -c:a pcm_s16le -ar 8000 OUT",
    "h264.ts": f"{H264} OUT",
    "h264.mts": f"{H264} -c:a ac3 -f mpegts -mpegts_m2ts_mode 1 OUT",
    "h264.mkv": f"{H264} -c:a ac3 -metadata creation_time=2021-03-04T05:06:07Z OUT",
    "live.webm": "-an -c:v libvpx -deadline realtime -cpu-used 8 -live 1 -f webm -",
    "theora.ogv": "-c:a flac OUT",
}
NAMES = [*SOUNDS, *FILMS, "mkvmerge.mkv"]
PROVEN = ["ffmpeg.mp3", "crc.mp3", "cover.mp3", "free.mp3", "reference.flac", "ffmpeg.flac", "vorbis.ogg", "opusenc.opus",
          "theora.ogv", "h264.mkv"]
SIBLINGS = ["bext.wav", "ffmpeg.mp3", "crc.mp3", "ffmpeg.flac", "vorbis.ogg", "h264.avi", "h264.ts", "h264.mts", "h264.mkv"]


@functools.cache
def sound(seed):
    return tune(seed, 2 + seed / 10)


@functools.cache
def made(name, seed=1):
    suffix = name.split(".")[1]
    if name in FILMS:
        return film(FILMS[name], sound(seed), suffix, seed)
    if name not in SOUNDS:
        return convert("mkvmerge -o OUT film", b"", suffix, film=made("h264.mkv", seed))
    cover = io.BytesIO()
    Image.frombytes("L", (120, 120), random.Random(seed).randbytes(120 * 120)).save(cover, "PNG")
    return convert(SOUNDS[name], sound(seed), suffix, cover=cover.getvalue())


def is_verified(result):
    return bool(result["end"]) and result["proof"] in ("decode", "checksum") and not result["unchecked"] and result["seam"] < FAINT_SEAM


def with_cluster(data, index, cluster):
    return data[:index * CLUSTER] + cluster + data[(index + 1) * CLUSTER:]


@needs("ffmpeg", "sox", "lame", "twolame", "flac", "oggenc", "opusenc", "mkvmerge")
class Streams(unittest.TestCase):
    def test_whole_files_pass_and_are_named_by_content(self):
        for cluster in (512, CLUSTER, 1 << 17):
            for name, result in zip(NAMES, probe([made(name) for name in NAMES], cluster, sized=True)):
                with self.subTest(name=name, cluster=cluster):
                    self.assertEqual((result["end"], result["extension"]), (len(made(name)), name.split(".")[1]))
                    self.assertLess(result["seam"], SEAM)
                    if name in PROVEN and cluster >= CLUSTER:
                        self.assertTrue(is_verified(result), result)

    def test_the_end_is_exact_whatever_follows(self):
        noise = random.Random(1).randbytes(3 * CLUSTER)
        for name in NAMES:
            data = made(name)
            filled = data + bytes(-len(data) % 512)
            files = [data, data + bytes(3 * CLUSTER), filled + noise, filled + data]
            if name != "live.webm":
                files.append(data + noise)
            for result in probe(files):
                with self.subTest(name=name):
                    self.assertEqual(result["end"], len(data))
                    self.assertLessEqual(result["position"], len(data) + 2048)

    def test_cut_files_fail(self):
        for name in NAMES:
            if name.endswith(("ts", "mts")):
                continue
            cut = len(made(name)) * 3 // 4 | 1
            (result,) = probe([made(name)[:cut]])
            with self.subTest(name=name):
                self.assertEqual(result["end"], 0)
                self.assertLessEqual(result["sure"], cut)

    def test_a_cut_transport_stream_ends_with_its_last_whole_packet(self):
        results = probe([made("h264.ts")[:188 * 200 + 90], made("h264.mts")[:192 * 200 + 90]])
        self.assertEqual([result["end"] for result in results], [188 * 200, 192 * 200])

    def test_a_wrong_cluster_is_never_verified(self):
        rnd = random.Random(2)
        for name in [*PROVEN, "mjpeg.avi"]:
            data, other = made(name), made(name, 2 if name in SIBLINGS else 1)
            count = min(len(data), len(other)) // CLUSTER
            files = []
            for index in rnd.sample(range(1, count), min(count - 1, 8)):
                pieces = [other[at * CLUSTER:(at + 1) * CLUSTER] for at in (index, index - 1)]
                files += [with_cluster(data, index, piece) for piece in (*pieces, bytes(CLUSTER), b"\xFF" * CLUSTER)]
            with self.subTest(name=name):
                self.assertEqual([result for result in probe([file for file in files if file != data], sized=True) if is_verified(result)], [])

    def test_a_gap_into_a_sibling_shows_soon_and_lies_after_sure(self):
        rnd = random.Random(3)
        for name in SIBLINGS:
            data, other = made(name), made(name, 2)
            gaps = [CLUSTER * rnd.randrange(3, len(data) // CLUSTER) for _ in range(12)]
            starts = [CLUSTER * rnd.randrange(3, len(other) // CLUSTER - 1) for _ in gaps]
            # The sibling runs on into noise, so a gap that is missed shows as a late one.
            results = probe([data[:gap] + other[start:] + rnd.randbytes(CLUSTER) for gap, start in zip(gaps, starts)])
            found = [gap for gap, result in zip(gaps, results) if result["seam"] >= FAINT_SEAM or
                     (not result["end"] and result["sure"] <= gap + 40 and result["position"] <= gap + 5 * CLUSTER)]
            with self.subTest(name=name):
                self.assertGreaterEqual(len(found), 10, results)

    def test_other_data_in_samples_is_a_seam(self):
        pieces = [random.Random(4).randbytes(CLUSTER), (b"The quick brown fox. " * 200)[:CLUSTER], bytes(CLUSTER)]
        for name in ("bext.wav", "rf64.wav", "float.wav"):
            results = probe([with_cluster(made(name), index, piece) for piece in pieces for index in (3, 11, 20)], sized=True)
            self.assertGreaterEqual(min(result["seam"] for result in results), SEAM, name)

    def test_an_index_from_another_film_fails(self):
        data = bytearray(made("h264.avi"))
        entry = data.rindex(b"idx1") + 8 + 16 * 20
        data[entry + 8] ^= 0x40
        (result,) = probe([bytes(data)], sized=True)
        self.assertTrue(result["end"] == 0 or result["seam"] >= SEAM, result)

    def test_tags_after_the_sound_belong_to_the_file(self):
        item = struct.pack("<II", 5, 0) + b"Title\0Hello"
        footer, header = (b"APETAGEX" + struct.pack("<IIII8x", 2000, len(item) + 32, 1, flags) for flags in (0, 5 << 29))
        lyrics = b"LYRICSBEGINLYR00005Hello000024LYRICS200"
        id3v1 = b"TAG" + bytes(125)
        tails = [id3v1, header + item + footer + id3v1, item + footer, lyrics + id3v1, b"LYRICSBEGINHelloLYRICSEND" + id3v1]
        files = [made(name) + tail for name in ("crc.mp3", "bare.mp3", "ffmpeg.flac") for tail in tails]
        self.assertEqual([result["end"] for result in probe([file + bytes(999) for file in files])], [len(file) for file in files])

    def test_chunks_after_the_samples_belong_to_the_file(self):
        samples, info = sound(1)[44:20044], riff_chunk(b"LIST", b"INFO" + riff_chunk(b"ICRD", b"2021-03-04"))
        files = [wav_of(samples, after=info), wav_of(samples, before=riff_chunk(b"note", b"odd", pad=False), after=info),
                 wav_of(samples + b"\0", after=riff_chunk(b"id3 ", b"ID3\3" + bytes(7))), wav_of(samples) + info]
        self.assertEqual([result["end"] for result in probe([file + bytes(999) for file in files])], [len(file) for file in files])

    def test_chained_ogg_streams_are_one_file_and_flac_may_follow_id3(self):
        files = [made("vorbis.ogg") + made("vorbis.ogg", 2), b"ID3\3\0\0\0\0\0\x20" + bytes(32) + made("ffmpeg.flac")]
        self.assertEqual([(result["end"], result["extension"], is_verified(result)) for result in probe(files, sized=True)],
                         [(len(files[0]), "ogg", True), (len(files[1]), "flac", True)])

    def test_recording_times_are_described(self):
        results = probe([made(name) for name in ("bext.wav", "ffmpeg.mp3", "reference.flac", "h264.mkv")])
        self.assertEqual([result["taken"] for result in results],
                         ["2021-03-04T05:06:07", "2021-03-04", "2021-03-04", "2021-03-04T05:06:07+00:00"])
        self.assertEqual(results[0]["device"], "Recorder")
