#!/bin/sh
# Runs Wine without address randomisation, where the system allows that. Debian's Wine has no preloader, and about once in
# 4,000 starts its heap lands on the fixed address of Windows' shared user data: it then exits 1 before the program runs.
if setarch -R true 2>/dev/null; then exec setarch -R wine "$@"; fi
exec wine "$@"
