#!/usr/bin/env bash
# Makes the packages, and tries each as a user would get it. Installs the .deb, and removes it again.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD

scripts/install-packages.sh build test windows package
# These do nothing after scripts/test.sh and scripts/test-windows.sh.
for preset in release windows; do
  cmake --preset $preset >/dev/null
  cmake --build --preset $preset
done
. scripts/wine.sh
work=$(mktemp -d)
as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)
trap 'wineserver --kill || true; "${as_root[@]}" dpkg --remove fatinspect >/dev/null; rm -rf "$work"' EXIT

for preset in release windows; do (cd build/$preset && cpack -B "$work/packages" >/dev/null); done
cd "$work"
cp "$root"/testdata/{sample,exfat}.img .
"${as_root[@]}" dpkg --install packages/*.deb
dpkg-deb --field packages/*.deb Depends | tee depends
# These are loaded on first use, so the program is not linked to them, and the package has to ask for them by name.
for library in libssl libzstd; do grep -q "$library" depends; done
if ldd /usr/bin/fatinspect | grep -E 'lib(crypto|zstd)'; then
  echo "Every run would pay for loading these" >&2
  exit 1
fi
mkdir tgz zip
tar -xf packages/*.tar.gz -C tgz --strip-components=1
(cd zip && cmake -E tar xf ../packages/*.zip)

answers() {
  for image in sample.img exfat.img; do
    while read -r -a words; do
      "$@" "${words[@]}" --image $image --json </dev/null 2>/dev/null || echo "exit $?"
    done <"$root/tests/packages/commands.txt"
  done
}
answers "$root/build/release/fatinspect" >expected
grep -q 会议记录 expected
answers /usr/bin/fatinspect | diff expected -
answers tgz/bin/fatinspect | diff expected -
answers "$root/scripts/run-wine.sh" zip/*/bin/fatinspect.exe | diff expected -
echo "The .deb, the .tar.gz and the .zip give the build's $(wc -l <expected) lines of JSON"

if x86_64-w64-mingw32-objdump -p zip/*/bin/fatinspect.exe | grep 'DLL Name' | grep -viE 'kernel32|msvcrt|bcrypt|advapi32'; then
  echo "The .exe needs a DLL that Windows lacks" >&2
  exit 1
fi
dpkg-deb --contents packages/*.deb >contents
for file in man1/fatinspect.1.gz completions/fatinspect vendor-completions/_fatinspect vendor_completions.d/fatinspect.fish; do
  grep -q "$file\$" contents
done

example() {
  cmake -S "$root/examples/list" -B "$1" -G Ninja "${@:2}" >/dev/null
  cmake --build "$1" >/dev/null
  "$1/list_volume" sample.img | grep -x '2100 /Trip notes.txt'
}
cmake --install "$root/build/release" --prefix installed >/dev/null
example against-installed -DCMAKE_PREFIX_PATH="$work/installed"
example through-fetchcontent -DFATINSPECT_GIT_URL="file://$root" -DFATINSPECT_GIT_TAG="$(git -C "$root" rev-parse HEAD)"
