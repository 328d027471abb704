# Sourced from the project's root: a Wine of the project's own, which stays up until the calling script ends.
export WINEPREFIX=$PWD/build/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=" LC_ALL=C.UTF-8
mkdir -p "$WINEPREFIX"
trap 'wineserver --kill || true' EXIT
# Started here, its services don't inherit the pipes of a test and keep them open.
wineserver --persistent </dev/null >/dev/null 2>&1 || true
scripts/run-wine.sh wineboot </dev/null >/dev/null 2>&1
