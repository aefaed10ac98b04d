#!/usr/bin/env bash
# Puts Python for Windows, the pins, this tree's wheel and a Wine prefix in build/windows.
set -euo pipefail
cd "$(dirname "$0")/../.."
home=$PWD/build/windows
wine=tests/windows/wine.sh
uv=.venv/bin/uv

need() {
    command -v "$1" >/dev/null || { echo "error: $1 is missing. Install $2." >&2; missing=1; }
}
missing=0
need wine "Wine (on Debian: apt-get install wine wine64)"
need x86_64-w64-mingw32-gcc "MinGW's compiler (on Debian: apt-get install gcc-mingw-w64-x86-64-win32)"
need micromamba "micromamba, which fetches Python for Windows from conda-forge"
((missing == 0)) || exit 1

if ! cmp --silent requirements.txt "$home/installed-pins.txt"; then
    rm -rf "$home"
    micromamba create --yes --quiet --root-prefix "$home/mamba" --prefix "$home/python" \
        --platform win-64 --override-channels --channel conda-forge python=3.11 pip
    $uv pip install --quiet --python-platform windows --python-version 3.11 \
        --target "$home/python/Lib/site-packages" -r requirements.txt
    # Where names ignore case, lib is Lib. micromamba puts pip in the first.
    cp -rn "$home"/python/lib/python3.11/site-packages/* "$home/python/Lib/site-packages"
    rm -r "$home/python/lib"
    x86_64-w64-mingw32-gcc -shared -o "$home/python/bcryptprimitives.dll" tests/windows/process_prng.c -ladvapi32
    $wine winecfg -v win10
    cp requirements.txt "$home/installed-pins.txt"
fi

# From a copy, because setuptools keeps deleted modules in its build folder.
rm -rf "$home/wheel"
mkdir "$home/wheel"
cp -r src pyproject.toml README.md LICENSE "$home/wheel"
$uv build --quiet --wheel --no-build-isolation --python .venv/bin/python --out-dir "$home/wheel" "$home/wheel"
# By pip for Windows, which makes petromargin.exe.
$wine python -m pip install --quiet --no-index --no-deps --force-reinstall build/windows/wheel/*.whl
