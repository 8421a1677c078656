# Set-up that scripts/demo, scripts/test and .ci/run share. Source it from the checkout's root.

# uv writes no bytecode, so without this every process would compile every import anew.
unset PYTHONDONTWRITEBYTECODE
# Either could put another gbass ahead of the installed one.
unset PYTHONPATH PYTHONHOME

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

# Sets $uv to a private uv, which builds and installs in a fraction of pip's time.
get_uv() {
    local python=$1 index
    uv=build/uv/bin/uv
    if [[ ! -x $uv ]]; then
        "$python" -m venv --clear build/uv ||
            fail "Python could not make a virtual environment (Debian: apt install python3-venv)."
        build/uv/bin/python -m pip install --quiet --quiet uv
    fi
    # uv reads none of pip's settings, so give it pip's mirror and the system's certificates.
    index=${PIP_INDEX_URL:-$(build/uv/bin/python -m pip config get global.index-url 2>/dev/null)} &&
        export UV_DEFAULT_INDEX=${UV_DEFAULT_INDEX:-$index}
    export UV_SYSTEM_CERTS=1
}

# Sets $wheel to a wheel of the present source for the interpreter $1, building it if need be.
# It is built from an sdist of a copy, so that no other build, earlier or still running, gets in.
build_wheel() {
    local python=$1 sources=(gbass setup.py pyproject.toml MANIFEST.in) kind folder
    kind=$("$python" -c 'import sys; print(sys.implementation.cache_tag)')
    [[ ${GBASS_CHECKED:-} != 1 ]] || kind+=-checked
    folder=build/wheels/$kind/$(fingerprint "$python" "${sources[@]}")
    if [[ ! -f $folder/finished ]]; then
        check_compiler "$python"
        echo "Compiling gbass, which takes about a minute..." >&2
        rm -rf "build/wheels/$kind"
        mkdir -p "$folder/source"
        cp -R "${sources[@]}" README.md LICENSE "$folder/source"
        $uv build --python "$python" --out-dir "$folder" "$folder/source" >"$folder/log" 2>&1 || {
            tail -n 40 "$folder/log" >&2
            fail "The build failed. Its whole output is in $folder/log."
        }
        touch "$folder/finished"
    fi
    wheel=$(echo "$folder"/*.whl)
}

# Leaves the present source, with the extras $2, installed in the virtual environment $1.
# Further arguments go to the installer.
install_gbass() {
    local environment=$1 extras=$2 python
    python=$(find_python) || exit
    get_uv "$python"
    build_wheel "$python"
    [[ $(cat "$environment/installed" 2>/dev/null) != "$wheel ${*:2}" ]] || return 0
    echo "Installing gbass[$extras] in $environment..." >&2
    $uv venv --quiet --clear --python "$python" "$environment"
    $uv pip install --quiet --python "$environment" "${wheel}[$extras]" "${@:3}"
    echo "$wheel ${*:2}" >"$environment/installed"
}
