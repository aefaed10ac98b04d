#!/usr/bin/env bash
# Runs a Windows program of build/windows under Wine: tests/windows/wine.sh petromargin --help
set -euo pipefail
home=$(cd "$(dirname "$0")/../.." && pwd)/build/windows
python=Z:${home//\//\\}\\python

export WINEPREFIX=$home/prefix WINEDEBUG=-all
export WINEPATH="$python;$python\\Library\\bin;$python\\Scripts"
# Microsoft's C runtime, which comes with Python, and no offer to download .NET or a browser.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe="
# Wine takes its code pages from the locale. This one gives 1252 and 437, as in the United States.
export LC_ALL=C.UTF-8
unset PYTHONUTF8 PYTHONIOENCODING PYTHONPATH PYTHONUNBUFFERED PYTHONDONTWRITEBYTECODE
# Or every command would compile its libraries again. Apart from Linux's, which has other paths in it.
export PYTHONPYCACHEPREFIX=Z:${home//\//\\}\\bytecode
# Through pipes, because Python for Windows cannot start on a Linux file as its standard stream.
: | wine "$@" 2>&1 | cat
