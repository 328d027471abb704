#!/usr/bin/env bash
# Unpacks the system's source package of RE2 in build/sources/re2, where the Windows build finds it. It needs no root,
# and leaves apt's own lists alone.
set -euo pipefail
cd "$(dirname "$0")/.."
[ ! -d build/sources/re2 ] || exit 0

mkdir -p build/sources
work=$(mktemp -d "$PWD/build/sources/apt.XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/{parts,lists/partial,re2}

# The system's repositories, as sources of source packages.
shopt -s nullglob
for list in /etc/apt/sources.lis[t] /etc/apt/sources.list.d/*.{list,sources}; do
  sed -e '/^deb-src /d' -e 's/^deb /deb-src /' -e 's/^Types:.*/Types: deb-src/' "$list" >"$work/parts/${list##*/}"
done
apt=(apt-get -qq -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$work/parts" -o Dir::State::Lists="$work/lists"
     -o Dir::Cache="$work" -o APT::Sandbox::User="$(id -un)")
# A repository without source packages fails here, which matters only if no other has RE2.
"${apt[@]}" update || true
(cd "$work" && "${apt[@]}" source --download-only re2)
tar -xf "$work"/re2_*.orig.tar.* -C "$work/re2" --strip-components=1

# Debian leaves out the generated tables. RE2's scripts write them, here from the system's Unicode data.
(
  cd "$work/re2/re2"
  sed -i -e 's|^_UNICODE_DIR = .*|_UNICODE_DIR = "/usr/share/unicode"|' -e '/^from six/d' unicode.py
  [ -f perl_groups.cc ] || perl make_perl_groups.pl >perl_groups.cc
  for table in casefold groups; do
    [ -f unicode_$table.cc ] || python3 -B make_unicode_$table.py >unicode_$table.cc
  done
)
mv "$work/re2" build/sources/re2
