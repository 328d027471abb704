#!/usr/bin/env bash
# Runs the library's unit tests on s390x under qemu-user. For Debian.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh s390x
sysroot=$PWD/build/s390x/sysroot
if [ ! -e "$sysroot/ready" ]; then
  # The target's libraries are unpacked here, with package lists of their own, so that the system stays as it is.
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  mkdir -p "$work/lists/partial" "$sysroot"
  touch "$work/status"
  apt=(apt-get -qq -o APT::Architecture=s390x -o APT::Architectures=s390x -o "Dir::State::Lists=$work/lists"
       -o "Dir::State::status=$work/status" -o "Dir::Cache=$work" -o "APT::Sandbox::User=$(id -un)")
  "${apt[@]}" update
  (cd "$work" && "${apt[@]}" download libc6 libstdc++6 libgcc-s1 zlib1g-dev libssl-dev)
  for package in "$work"/*.deb; do dpkg-deb --extract "$package" "$sysroot"; done
  mkdir -p "$sysroot/lib"
  ln -sfr "$(find "$sysroot" -type f -name ld64.so.1)" "$sysroot/lib/ld64.so.1"
  touch "$sysroot/ready"
fi
# qemu-user hands a SIGBUS to the program with its fault address byte-swapped, so that one test can't work under it.
GTEST_FILTER=-Files.ThatShrinkWhileMappedGiveAnError scripts/test.sh s390x
