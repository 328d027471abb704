#!/usr/bin/env python3
"""Runs clang-tidy on the sources that a change can have affected. scripts/lint.sh calls it, and describes the arguments.

Most of clang-tidy's time goes into the standard headers, so the sources of each unity group are checked as one file. They
are copied into it, not included: several checks and warnings look at the main file alone.
"""
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build/lint"
RELEASED_COMMIT = "00ecb0f83e40ae663a6f8559e572c8a9af3e10b0"
QUOTED_INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)
# For sources that no target builds, such as the examples.
PLAIN_FLAGS = ["-std=c++20", f"-I{ROOT}/libfatinspect/include"]
# A compiler says nothing of an unused constant outside the main file, so a unity build can't find these.
UNITY_BLIND_SPOTS = "clang-diagnostic-unused-const-variable,clang-diagnostic-unused-variable,clang-diagnostic-unused-function"
# readability-duplicate-include forgets what it has seen at any #undef.
SEPARATOR = "#undef FATINSPECT_NEXT_SOURCE"


@dataclass
class Group:
    sources: list[Path]
    flags: list[str]

    def size(self) -> int:
        return sum(source.stat().st_size for source in self.sources)


def git_paths(command: str, *arguments: str) -> set[Path]:
    listing = subprocess.check_output(["git", command, "-z", *arguments], cwd=ROOT, encoding="utf-8")
    return {ROOT / name for name in listing.split("\0") if name}


def includes_of(file: Path) -> list[str]:
    return QUOTED_INCLUDE.findall(file.read_text(encoding="utf-8"))


def with_includers(changed: set[Path], files: set[Path]) -> set[Path]:
    """Those of `files` that are in `changed`, or include one that is, however indirectly."""
    includes = {file: includes_of(file) for file in files}
    affected: set[Path] = set()
    latest = changed & files
    while latest:
        affected |= latest
        spellings = {"/".join(file.parts[start:]) for file in latest for start in range(1, len(file.parts))}
        latest = {file for file in files - affected if spellings.intersection(includes[file])}
    return affected


def affected_since_release(files: set[Path]) -> set[Path]:
    lookup = subprocess.run(["git", "cat-file", "-e", RELEASED_COMMIT], cwd=ROOT, stderr=subprocess.DEVNULL)
    if lookup.returncode != 0:
        print("This clone lacks the released commit, so every source is checked")
        return files
    changed = git_paths("diff", "--name-only", "--relative", RELEASED_COMMIT)
    changed |= git_paths("ls-files", "--others", "--exclude-standard")
    if ROOT / ".clang-tidy" in changed:
        return files
    return with_includers(changed, files)


def groups_of(wanted: set[Path]) -> list[Group]:
    """Puts each wanted source in one group, as the build does."""
    groups = []
    left = set(wanted)
    for entry in json.loads((BUILD / "compile_commands.json").read_text(encoding="utf-8")):
        file = Path(entry["file"])
        members = includes_of(file) if file.parent.name == "Unity" else [entry["file"]]
        sources = [path for path in (Path(member).resolve() for member in members) if path in left]
        if sources:
            words = shlex.split(entry["command"])
            groups.append(Group(sources, words[1:words.index("-o")]))
            left -= set(sources)
    return groups + [Group([source], PLAIN_FLAGS) for source in sorted(left)]


def check(group: Group) -> bool:
    """Prints the findings at their places in the real sources, and says whether the group passed."""
    lines: list[str] = []
    places: list[str] = []
    for source in group.sources:
        text = [SEPARATOR, *source.read_text(encoding="utf-8").split("\n")]
        lines += text
        places += [f"{source}:{number}" for number in range(len(text))]
    joined = BUILD / "joined" / group.sources[0].relative_to(ROOT)
    joined.parent.mkdir(parents=True, exist_ok=True)
    joined.write_text("\n".join(lines), encoding="utf-8")

    command = ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", f"--checks={UNITY_BLIND_SPOTS}", str(joined),
               "--", *group.flags, f"-iquote{group.sources[0].parent}"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", errors="replace")
    output = re.sub(re.escape(str(joined)) + r":(\d+)", lambda place: places[int(place[1]) - 1], done.stdout)
    print(re.sub(r"(?m)^\d+ warnings? generated\.\n", "", output), end="", flush=True)
    return done.returncode == 0


def choose(arguments: list[str], files: set[Path]) -> set[Path]:
    if not arguments:
        return affected_since_release(files)
    if arguments == ["--all"]:
        return files
    named = {Path(argument).resolve() for argument in arguments}
    if named - files:
        sys.exit(f"{min(named - files)} is not a source or a header that clang-tidy can check here")
    return with_includers(named, files)


def main() -> int:
    listed = git_paths("ls-files", "--cached", "--others", "--exclude-standard", "*.cpp", "*.hpp")
    files = {file for file in listed if file.exists() and file.parent.name not in ("windows", "third_party")}
    sources = {file for file in choose(sys.argv[1:], files) if file.suffix == ".cpp"}
    groups = sorted(groups_of(sources), key=Group.size, reverse=True)
    print(f"clang-tidy: {len(sources)} sources in {len(groups)} groups", flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(check, groups))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
