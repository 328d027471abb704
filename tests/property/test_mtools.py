"""Whatever mkfs.fat and mtools write, from a seed, is read back exactly."""
import os
import random
import re
from datetime import datetime, timezone

from harness import IS_WINDOWS, Case, needs, tool

SHAPES = [("12", 512, 4, 4096), ("16", 512, 2, 16384), ("16", 2048, 1, 32768), ("32", 512, 1, 40000), ("32", 4096, 1, 270000)]
LETTERS = "abcdefghijXYZ0123456789 _-+,;=éüжЖ报告"


@needs("mkfs.fat", "mcopy")
class RoundTrip(Case):
    def fill(self, rng, image):
        """Creates and deletes at random. Returns each live file's bytes and time, and the directories."""
        files, directories = {}, [""]
        for step in range(70):
            stem = "".join(rng.choices(LETTERS, k=rng.choice([1, 4, 11, 24, 70]))).strip()
            path = f"{rng.choice(directories)}/{rng.choice(['', 'F', 'f'])}{step}{stem}"
            roll = rng.random()
            if roll < 0.12:
                tool("mmd", "-i", image, f"::{path}")
                directories.append(path)
            elif roll < 0.35 and files:
                gone = rng.choice(sorted(files))
                tool("mdel", "-i", image, f"::{gone}")
                del files[gone]
            else:
                path += rng.choice(["", ".txt", ".JPEG", ".a.b"])
                files[path] = rng.randbytes(rng.choice([0, 1, 512, 4096, rng.randrange(40000)])), rng.randrange(315532800, 2**31, 2)
                (self.tmp / "source").write_bytes(files[path][0])
                os.utime(self.tmp / "source", (files[path][1],) * 2)
                tool("mcopy", "-m", "-i", image, self.tmp / "source", f"::{path}")
        return files, directories[1:]

    def test_names_times_chains_and_bytes(self):
        for seed in range(5 if IS_WINDOWS else 10):
            with self.subTest(seed=seed):
                bits, sector, cluster, kibibytes = SHAPES[seed % len(SHAPES)]
                rng, image, out = random.Random(seed), self.tmp / f"{seed}.img", self.tmp / f"{seed}"
                tool("mkfs.fat", "-C", "-F", bits, "-S", sector, "-s", cluster, "-f", 1 + seed % 2, image, kibibytes)
                files, directories = self.fill(rng, image)

                entries = {entry["path"]: entry for entry in self.records("ls", "-r", image, "--codepage", "850")}
                self.assertEqual(set(entries), {*files, *directories})
                self.fatinspect("extract", image, "--out", out, "--codepage", "850")
                for path, (data, time) in files.items():
                    self.assertEqual(entries[path]["modified"], f"{datetime.fromtimestamp(time, timezone.utc):%Y-%m-%dT%H:%M:%S}")
                    self.assertEqual(((out / path[1:]).read_bytes(), (out / path[1:]).stat().st_mtime), (data, time))
                for path in rng.sample(sorted(path for path in files if files[path][0]), 3):
                    theirs = re.findall(r"<(\d+)-?(\d*)>", tool("mshowfat", "-i", image, f"::{path}").decode())
                    (chain,) = self.records("chain", image, path.swapcase(), "--codepage", "850")
                    self.assertEqual(chain["runs"], [{"first": int(a), "count": int(b or a) - int(a) + 1} for a, b in theirs])

                used, total = map(int, re.search(r"(\d+)/(\d+) clusters", tool("fsck.fat", "-n", image).decode(errors="replace")).groups())
                (volume,) = self.records("info", image, kind="volume")
                self.assertEqual((volume["fs"], volume["cluster_count"], volume["free_clusters"]), (f"FAT{bits}", total, total - used))


@needs("mkfs.exfat", "dump.exfat")
class Exfat(Case):
    def test_geometry_agrees_with_exfatprogs(self):
        for seed in range(5):
            rng, image = random.Random(seed), self.tmp / f"{seed}.img"
            with open(image, "wb") as sparse:
                sparse.truncate(rng.randrange(64, 9000) << 20)
            tool("mkfs.exfat", "-c", rng.choice(["4K", "32K", "1M"]), "-L", f"卡 {seed}", image)
            facts = dict(re.findall(r"^(.+?):\s+(\S+)$", tool("dump.exfat", image).decode(), re.M))
            (volume,) = self.records("info", image, kind="volume")
            self.assertEqual([volume[key] for key in ("label", "cluster_count", "first_data_sector", "free_clusters")],
                             [f"卡 {seed}", *(int(facts[key]) for key in ("Cluster Count", "Cluster Heap Offset (sector offset)", "Free Clusters"))])
