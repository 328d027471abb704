#!/usr/bin/env bash
# Installs those Debian or Ubuntu packages of the named groups that are missing.
# usage: install-packages.sh GROUP...
set -euo pipefail

declare -A groups=(
  [build]="g++ cmake ninja-build libfmt-dev libspdlog-dev libcli11-dev zlib1g-dev libssl-dev pkg-config
           libzstd-dev libre2-dev libncurses-dev libhowardhinnant-date-dev tzdata"
  [test]="libgtest-dev libgmock-dev python3 python3-pil libjpeg-turbo-progs libtiff-tools mtools dosfstools exfatprogs util-linux mount fdisk zsh fish groff-base
          ffmpeg libheif-examples
          sox lame twolame flac vorbis-tools opus-tools mkvtoolnix
          sleuthkit ewf-tools qemu-utils jq parallel python3-jsonschema tmux chromium
          zip p7zip-full libarchive-tools qpdf libgsf-bin xz-utils python3-docx python3-openpyxl python3-odf"
  [windows]="g++-mingw-w64-x86-64-posix libz-mingw-w64-dev wine wine64 clang lld llvm googletest tzdata unicode-data perl python3 xz-utils"
  [s390x]="g++-s390x-linux-gnu qemu-user googletest"
  [package]="dpkg-dev file git"
  [lint]="clang clang-format clang-tidy libclang-rt-dev git"
  [corpus]="forensics-samples-vfat forensics-samples-exfat forensics-samples-multiple xz-utils"
)

if ! command -v apt-get >/dev/null; then
  echo "This is not Debian or Ubuntu, so nothing is installed; third_party/README.md lists what the build needs." >&2
  exit 0
fi
missing=()
for group in "$@"; do
  for package in ${groups[$group]}; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
  done
done
[ ${#missing[@]} -gt 0 ] || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
echo "Installing: ${missing[*]}"
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
