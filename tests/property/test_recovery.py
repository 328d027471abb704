"""Verdicts against the known truth, on volumes that mtools has aged."""
import hashlib
import json
import os
import re
from collections import Counter

from harness import IS_WINDOWS, Case, needs, tool
from property.aging import MAKERS, age, survives

SEEDS = int(os.environ.get("FATINSPECT_SEEDS", 1 if IS_WINDOWS else 2))
FORMATS = [("-F16", "-s2", 16384), ("-F32", "-s1", 40000), ("-F12", "-s8", 12000), ("-F16", "-s4", 16384)]


def files_named(result, written):
    """The written file that has the result's name. Where only a stump of a long name is left, the size has to tell."""
    folder, name = result["path"].rsplit("/", 1)
    stump = re.fullmatch(r"(?:(.+)\?|\?.*~\d+)(\.\w+)", name)
    if not stump:
        # Deleting takes the first letter of a short name, and all of them here start with F.
        return [file for file in written if file.path == f"{folder}/{re.sub(r'^[?]', 'F', name)}"]
    start, extension = f"{folder}/{stump[1] or 'a longer name'}", stump[2].lower()
    return [file for file in written if file.path.startswith(start) and file.path.endswith(extension) and len(file.data) == result["size"]]


@needs("mkfs.fat", "mcopy")
class AgedVolumes(Case):
    def volumes(self, kinds, **options):
        for seed in range(SEEDS):
            image = self.tmp / f"{seed}.img"
            *flags, size = FORMATS[seed % len(FORMATS)]
            tool("mkfs.fat", "-C", *flags, image, size)
            yield image, age(image, seed, kinds, **options)

    def score(self, kinds, **options):
        n = Counter()
        for image, written in self.volumes(kinds, **options):
            (volume,) = self.records("info", image, kind="volume")
            results = self.records("recover", image, "--out", image.with_suffix(""), kind="recovery")
            exact, data = set(), image.read_bytes()
            for result in results:
                named = files_named(result, written)
                self.assertTrue(named, f"no file was written as {result['path']}")
                right = {file.path for file in named if file.sha256 == result["sha256"]}
                exact |= right
                n[result["verdict"]] += 1
                n["wrong " + result["verdict"]] += not right
                if result["file"]:
                    self.assertEqual(hashlib.sha256((image.with_suffix("") / result["file"]).read_bytes()).hexdigest(), result["sha256"])
            entries = {(entry["size"], entry["first_cluster"]) for entry in self.records("ls", "-rD", image)}
            for file in written:
                if file.deleted and (len(file.data), file.clusters[0]) in entries and survives(file, data, volume):
                    n["recoverable"] += 1
                    n["exact"] += file.path in exact
            self.assertEqual([json.loads(line) for line in (image.with_suffix("") / "manifest.jsonl").read_bytes().splitlines()], results)
            self.assertEqual([{**result, "file": None} for result in results], self.records("recover", image, "--dry-run"))
        print(self.id(), {key: value for key, value in sorted(n.items()) if value and key not in ("wrong overwritten", "wrong partial")})
        self.assertGreater(n["recoverable"], 10 * SEEDS)
        self.assertEqual(n["wrong verified"], 0)
        self.assertLessEqual(n["wrong probable"], max(1, 0.1 * n["probable"]))
        return n["exact"] / n["recoverable"]

    def test_mixed_content(self):
        self.assertGreaterEqual(self.score(list(MAKERS)), 0.95)

    def test_photos_that_are_all_alike(self):
        self.assertGreaterEqual(self.score(["jpg"]), 0.95)

    def test_entries_lost_to_later_files(self):
        self.assertGreaterEqual(self.score(list(MAKERS), folders=1), 0.85)

    def test_a_clock_that_stands_still(self):
        self.assertGreaterEqual(self.score(list(MAKERS), clock=False), 0.85)

    def test_carving_is_never_wrongly_sure(self):
        for image, written in self.volumes(["jpg", "png", "zip", "gz", "pdf"]):
            (volume,) = self.records("info", image, kind="volume")
            carved = {result["sha256"]: result["verdict"] for result in self.records("carve", image, "--dry-run")}
            truth, data = {file.sha256 for file in written}, image.read_bytes()
            self.assertEqual([digest for digest, verdict in carved.items() if verdict == "verified" and digest not in truth], [])
            whole = [file for file in written if file.deleted and survives(file, data, volume)]
            self.assertGreaterEqual(sum(file.sha256 in carved for file in whole), 0.85 * len(whole))
