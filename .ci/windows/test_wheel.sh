#!/usr/bin/env bash
# Runs the Python tests against the Windows wheel in dist/, under Wine. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/windows/tools.sh

PYTHON_VERSION=3.11 # Later ones ask WMI about the machine, and Wine 8 aborts there.
PYTHON=$TOOLS/python

# The names of files are UTF-8. NumPy needs the C library that comes with Python, since Wine's lacks `crealf`.
export WINEDEBUG=-all LC_ALL=C.UTF-8 WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winedbg.exe="
export WINEPATH="Z:$PYTHON/Library/bin"
unset DISPLAY WAYLAND_DISPLAY PYTHONPATH PYTHONDONTWRITEBYTECODE

# Under Wine, Python starts only if its standard streams are pipes. In a plain pipeline, a process that
# a test leaves behind would keep the script waiting.
windows_python() {
    wine "$PYTHON/python.exe" "$@" < <(true) > >(cat) 2>&1
}

set_up_wine() {
    local shim=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    wineserver --persistent
    wine wineboot >/dev/null 2>&1
    wine winecfg -v win10
    x86_64-w64-mingw32-gcc -shared -o "$shim" .ci/windows/bcryptprimitives.c
}

set_up_python() {
    [[ -f $PYTHON/python.exe ]] || get_from_conda_forge "$PYTHON" --platform win-64 python=$PYTHON_VERSION
    # It holds a pip that is laid out for Linux, and Windows would take it for the folder `Lib`.
    rm -rf "${PYTHON:?}/lib"
    .venv/bin/uv pip install --quiet --target "$PYTHON/Lib/site-packages" --only-binary :all: --link-mode copy \
        --python-platform x86_64-pc-windows-msvc --python-version $PYTHON_VERSION --group test pip "$1"
    cp .ci/windows/sitecustomize.py "$PYTHON/Lib/site-packages"
    # Only Windows' own pip makes the command `dotclock.exe`.
    windows_python -m pip --isolated install --quiet --no-index --no-deps --force-reinstall --no-warn-script-location "$1"
}

wheels=(dist/*-win_amd64.whl)
[[ -f ${wheels[0]} ]] || lacking "dist/ holds no wheel for Windows. Run \`make wheel-windows\`."
[[ $(uname -m) == x86_64 ]] || lacking "Wine needs an x86-64 processor for this wheel. Use such a machine."
need_from_debian wine wine wine64
need_from_debian x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32
# Wine's folder has a link to `/`. Inside the project, the linters would follow it.
WINEPREFIX=$(mktemp --directory)
export WINEPREFIX
trap 'wineserver --kill || true; wineserver --wait || true; rm -rf "$WINEPREFIX" || true' EXIT
set_up_wine
set_up_python "${wheels[0]}"

if [[ -n ${DOTCLOCK_CORPUS:-} ]]; then
    DOTCLOCK_CORPUS=Z:$(realpath "$DOTCLOCK_CORPUS")
fi
windows_python -m pytest --quiet --numprocesses "$(nproc)" --dist worksteal -o cache_dir="Z:$TOOLS/pytest" \
    -o faulthandler_timeout=300 -o faulthandler_exit_on_timeout=true "$@"
