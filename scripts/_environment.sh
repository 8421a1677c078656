# Set-up that scripts/demo, scripts/test and .ci/run share. Source it from the checkout's root.

# Compiling only the modules that get imported is far quicker than compiling all at install.
unset PYTHONDONTWRITEBYTECODE
# Either could put another gbass ahead of the installed one.
unset PYTHONPATH PYTHONHOME
export PIP_DISABLE_PIP_VERSION_CHECK=1

fail() {
    echo "error: $*" >&2
    exit 1
}

# Prints the interpreter to use: $PYTHON, or else the first on PATH that is new enough.
find_python() {
    local name
    local names=(python3 python python3.{14,13,12,11,10})
    [[ -z ${PYTHON:-} ]] || names=("$PYTHON")
    for name in "${names[@]}"; do
        "$name" -c 'import sys; assert sys.version_info >= (3, 10); print(sys.executable)' \
            2>/dev/null && return
    done
    fail "gbass needs Python 3.10 or later, but ${names[0]} is" \
        "$("${names[0]}" -V 2>&1 | grep '^Python' || echo missing). Set PYTHON to a newer one."
}

check_compiler() {
    local python=$1 compiler headers
    compiler=${CC:-$("$python" -c 'import sysconfig; print(sysconfig.get_config_var("CC"))')}
    headers=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
    $compiler --version >/dev/null 2>&1 ||
        fail "gbass needs a C compiler, and '$compiler' doesn't run. Install one (Debian:" \
            "apt install build-essential; macOS: xcode-select --install), or set CC."
    [[ -f $headers/Python.h ]] ||
        fail "Python's headers are not in $headers. Install them (Debian: apt install python3-dev)."
}

# Prints a digest of the interpreter, the checkout's place, and these files and folders.
fingerprint() {
    "$1" - "${@:2}" <<'PYTHON'
import hashlib, os, sys
from pathlib import Path

digest = hashlib.sha256(repr((sys.version, sys.base_prefix, os.getcwd())).encode())
for top in map(Path, sys.argv[1:]):
    for path in [top, *sorted(top.rglob("*"))]:
        if path.is_file() and path.suffix not in (".pyc", ".so", ".pyd"):
            digest.update(repr((str(path), path.read_bytes())).encode())
print(digest.hexdigest()[:16])
PYTHON
}

# Makes the virtual environment $2, unless it is there from this interpreter and pyproject.toml.
make_environment() {
    local python=$1 environment=$2 wanted
    wanted=$(fingerprint "$python" pyproject.toml)
    [[ $(cat "$environment/made-from" 2>/dev/null) != "$wanted" ]] || return 0
    "$python" -m venv --clear "$environment" ||
        fail "Python could not make a virtual environment (Debian: apt install python3-venv)."
    echo "$wanted" >"$environment/made-from"
}

# Sets $wheel to a wheel of the present source for the environment $1, building it if need be.
# It is built from an sdist of a copy, so that no other build, earlier or still running, gets in.
build_wheel() {
    local python=$1/bin/python kind folder
    local sources=(gbass setup.py pyproject.toml MANIFEST.in)
    kind=$("$python" -c 'import sys; print(sys.implementation.cache_tag)')
    [[ ${GBASS_CHECKED:-} != 1 ]] || kind+=-checked
    folder=build/wheels/$kind/$(fingerprint "$python" "${sources[@]}")
    if [[ ! -f $folder/finished ]]; then
        check_compiler "$python"
        echo "Compiling gbass, which takes about a minute..." >&2
        rm -rf "build/wheels/$kind"
        mkdir -p "$folder/source"
        cp -R "${sources[@]}" README.md LICENSE "$folder/source"
        "$python" -m pip install --quiet --no-compile build
        PIP_NO_COMPILE=0 "$1/bin/pyproject-build" --outdir "$folder" "$folder/source" \
            >"$folder/log" 2>&1 || {
            tail -n 40 "$folder/log" >&2
            fail "The build failed. Its whole output is in $folder/log."
        }
        touch "$folder/finished"
    fi
    wheel=$(echo "$folder"/*.whl)
}

# Leaves the present source, with the extra $2, installed in the virtual environment $1.
# Further arguments go to pip install.
install_gbass() {
    local environment=$1 extra=$2 python
    python=$(find_python) || exit
    make_environment "$python" "$environment"
    build_wheel "$environment"
    [[ $(cat "$environment/installed" 2>/dev/null) != "$wheel" ]] || return 0
    echo "Installing gbass[$extra] in $environment..." >&2
    local pip=("$environment/bin/python" -m pip --quiet)
    # Every build has the same version number, so pip would keep the old one.
    rm -f "$environment/installed"
    "${pip[@]}" --quiet uninstall --yes gbass
    "${pip[@]}" install --no-compile "${wheel}[$extra]" "${@:3}"
    echo "$wheel" >"$environment/installed"
}
