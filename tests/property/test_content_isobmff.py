"""MP4, QuickTime, 3GP, HEIC and AVIF from real encoders, whole and damaged."""
import functools
import random
import struct
import unittest

from PIL import Image

from fuzz.seeds_isobmff import H264, movie, picture
from harness import needs
from property.probe import FAINT_SEAM, probe

CLUSTER = 4096
KINDS = {  # name: ffmpeg's options, and the extension
    "index last": (H264, "mp4"),
    "index first": ("-c:v libx264 -preset veryfast -bf 3 -movflags faststart", "mp4"),
    "slices": (f"{H264} -x264-params slices=3:aud=1:nal-hrd=cbr -b:v 2M -maxrate 2M -bufsize 1M", "mp4"),
    "fragments": (f"{H264} -g 5 -movflags frag_keyframe+empty_moov+default_base_moof -write_prft wallclock", "mp4"),
    "fragments after an index": (f"{H264} -g 5 -movflags frag_keyframe", "mp4"),
    "hevc": ("-c:v libx265 -preset ultrafast -crf 10 -tag:v hvc1", "mp4"),
    "av1": ("-c:v libaom-av1 -usage realtime -cpu-used 8 -crf 8", "mp4"),
    "pcm": (f"{H264} -c:a pcm_s24be -ac 2", "mov"),
    "mjpeg": ("-c:v mjpeg -q:v 3 -c:a pcm_s16le", "mov"),
    "prores": ("-c:v prores -an", "mov"),
    "mpeg4": ("-c:v mpeg4 -q:v 3", "mp4"),
    "h263": ("-c:v h263 -s 176x144 -q:v 3 -c:a aac", "3gp"),
    "aac": ("-vn -t 4 -b:a 192k", "m4a"),
}


@functools.cache
def made(kind, seed=1):
    return movie(*KINDS[kind], seed=seed)


def box(kind, body=b""):
    return struct.pack(">I4s", 8 + len(body), kind) + body


def with_cluster(data, number, cluster):
    return data[:number * CLUSTER] + cluster + data[(number + 1) * CLUSTER:]


def is_noticed(result):
    return result["end"] == 0 or result["seam"] >= FAINT_SEAM


@needs("ffmpeg", "heif-enc")
class IsoFiles(unittest.TestCase):
    def assert_ends(self, data, *followers):
        for result in probe([data + follower for follower in followers]):
            self.assertEqual(result["end"], len(data), result)
            self.assertLess(result["position"], len(data) + 32)

    def test_whole_files_end_exactly_whatever_follows(self):
        noise = random.Random(1).randbytes(3000)
        for kind, (_, extension) in KINDS.items():
            with self.subTest(kind):
                data = made(kind)
                self.assert_ends(data, b"", bytes(3000), noise, b"some text " * 99, data)
                for cluster in (512, 32768):
                    (result,) = probe([data], cluster, sized=True)
                    self.assertEqual((result["end"], result["proof"], result["extension"]), (len(data), "count", extension))
                    self.assertLess(result["seam"], FAINT_SEAM)

    def test_cut_files_fail(self):
        for kind in KINDS:
            if "fragments" not in kind:
                with self.subTest(kind):
                    data = made(kind)
                    self.assertEqual([result["end"] for result in probe([data[:len(data) // 2], data[:-9]])], [0, 0])

    def test_wiped_clusters_fail(self):
        for kind in ("index last", "index first", "fragments", "hevc", "aac"):
            data = made(kind)
            numbers = range(2, len(data) // CLUSTER - 1)
            for fill in (b"\0", b"\xff"):
                with self.subTest(kind=kind, fill=fill):
                    results = probe([with_cluster(data, number, fill * CLUSTER) for number in numbers])
                    self.assertNotIn(len(data), [result["end"] for result in results])

    def test_a_cluster_of_a_similar_video_is_noticed_or_unchecked(self):
        for kind in ("index last", "index first", "hevc", "mjpeg", "aac"):
            with self.subTest(kind):
                data, other = made(kind), made(kind, 2)
                numbers = range(2, min(len(data), len(other)) // CLUSTER - 1)
                results = probe([with_cluster(data, n, other[(n - 1) * CLUSTER:n * CLUSTER]) for n in numbers])
                passed = [result for result in results if not is_noticed(result)]
                self.assertLess(len(passed), len(results))
                # A cluster that passes was unchecked in the whole file too, or adds to what is.
                (whole,) = probe([data])
                unlisted = [result for result in passed if result["unchecked"] <= whole["unchecked"]]
                self.assertLessEqual(len(unlisted) * CLUSTER, whole["unchecked"])

    def test_a_fault_is_found_at_once_and_after_the_sure_place(self):
        data = made("index first")
        for number, result in enumerate(probe([with_cluster(data, n, bytes(CLUSTER)) for n in range(2, 9)]), 2):
            self.assertLessEqual(result["sure"], number * CLUSTER)
            self.assertLessEqual(result["position"], (number + 1) * CLUSTER)

    def test_media_data_of_size_0_ends_with_the_last_sample(self):
        data = made("index first")
        at = data.index(b"mdat") - 4
        self.assert_ends(data[:at] + bytes(4) + data[at + 4:], b"", bytes(999))

    def test_a_recording_that_was_never_closed_fails(self):
        data = made("index last")
        at = data.index(b"mdat") - 4
        (result,) = probe([data[:at] + bytes(4) + data[at + 4:data.rindex(b"moov") - 4]])
        self.assertEqual(result["end"], 0)

    def test_sizes_of_64_bits_and_vendors_boxes(self):
        data = made("index last")
        at = data.index(b"free") - 4
        size = int.from_bytes(data[at + 8:at + 12], "big")
        wide = data[:at] + struct.pack(">I4sQ", 1, b"mdat", size + 8) + data[at + 16:]
        self.assert_ends(wide + box(b"uuid", bytes(40)) + box(b"sefd", b"x" * 99) + box(b"gps0", b"y"), b"", bytes(99))

    def test_quicktime_without_a_brand(self):
        data = made("pcm")
        (result,) = probe([data[:4] + b"free" + data[8:]])
        self.assertEqual((result["end"], result["extension"]), (len(data), "mov"))

    def test_pictures(self):
        for extension, data in (("heic", picture("-t", "64")), ("avif", picture("--avif", "-p", "speed=9"))):
            self.assert_ends(data, b"", bytes(999), bytes(-len(data) % 512) + data if len(data) % 512 else data)
            whole, cut = probe([data, data[:-1]])
            self.assertEqual((whole["extension"], whole["proof"], cut["end"]), (extension, "count", 0))

    def test_time_and_device_of_a_picture(self):
        exif = Image.Exif()
        exif.update({271: "Acme", 272: "Z3", 34665: {36867: "2020:05:06 07:08:09"}})
        (result,) = probe([picture(side=16, exif=exif.tobytes())])
        self.assertEqual((result["taken"], result["device"]), ("2020-05-06T07:08:09", "Acme Z3"))

    def test_a_motion_photo_includes_its_video(self):
        for video in (made("index last"), box(b"mpvd", made("index last"))):
            self.assert_ends(picture() + box(b"free", b"x" * (len(picture()) % 2 == 0)) + video, b"", bytes(999))

    def test_time_and_device(self):
        plain = movie(f"{H264} -metadata creation_time=2021-03-04T05:06:07Z -metadata make=Acme -metadata model=Z1", "mov", seconds=.1)
        apple = movie(f"{H264} -movflags use_metadata_tags -metadata com.apple.quicktime.model=Z2 "
                      "-metadata com.apple.quicktime.creationdate=2022-01-02T03:04:05-0330", "mov", seconds=.1)
        self.assertEqual([(result["taken"], result["device"]) for result in probe([plain, apple, made("hevc")])],
                         [("2021-03-04T05:06:07", "Acme Z1"), ("2022-01-02T03:04:05-03:30", "Z2"), ("", "")])
