"""Real output of every kind of record against the published schema."""
import json
import sys

import jsonschema
from harness import EXFAT, FAT32, IS_WINDOWS, ROOT, SAMPLE, Case

SCHEMA = json.loads((ROOT / "docs/records.schema.json").read_text())
COMMANDS = ["info", "parts", "mbr", "boot", "boot --compare", "fsinfo", "fat", "chain --cluster 3", "fatdiff", "bitmap", "upcase --all",
            "ls -rda --tz +01:00", "stat /", "stat /README.TXT", "hex --cluster 3", "cat /README.TXT", "extract --out {0}/e", "check", "map",
            "whatis --at 0", "whatis --cluster 9", "scan", "recover --out {0}/r", "recover --all --out {0}/all --gallery", "carve -n", "search -e line", "hash", "hash --whole",
            "timeline", "dump --slack --out {0}/d", "report --out {0}/r.html"]


class Schema(Case):
    def test_every_record_has_exactly_its_keys(self):
        validator = jsonschema.Draft202012Validator(SCHEMA)
        validator.check_schema(SCHEMA)
        images = [SAMPLE, EXFAT, self.patched(FAT32, (6 * 512 + 67, b"\1")), self.tmp / "short.img"]
        images[-1].write_bytes(SAMPLE.read_bytes()[:70000])
        records = []
        for number, image in enumerate(images):
            (self.tmp / str(number)).mkdir()
            for command in COMMANDS:
                records += self.records(*command.format(self.tmp / str(number)).split(), "-i", image, exit=(0, 1, 3, 4))[:40]
        records += self.records("diff", SAMPLE, EXFAT, exit=1)[:40] + self.records("diff", FAT32, images[2], exit=1)
        expected = set(SCHEMA["properties"]["record"]["enum"])
        if IS_WINDOWS or sys.platform != "linux":
            expected.remove("device")
        else:
            (self.tmp / "block/sdz").mkdir(parents=True)
            (self.tmp / "block/sdz/size").write_text("8\n")
            records += self.records("devices", env={"FATINSPECT_SYSFS": str(self.tmp)})
        self.assertEqual({record["record"] for record in records}, expected)
        for record in records:
            validator.validate(record)
            keys = set(SCHEMA["$defs"][record["record"] + "_record"]["properties"])
            if record["record"] == "entry" and "mime" not in record:
                keys -= {"mime", "mismatch", "taken", "device", "original_path", "trashed", "trash_record"}
            self.assertEqual(set(record) - {"record"}, keys)
