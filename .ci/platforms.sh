# The steps of .ci/run for other compilers, processors and Pythons. They run one after another, and
# share a copy of the source, so that Cython translates it once.
platforms=$PWD/$logs/platforms

# What each kind of kernel must pass: the sampler's against the portable ones and against NumPy, and
# the predictions' against SciPy and bit for bit against the portable ones.
kernel_tests=(
    tests/test_platforms.py
    tests/proofs/test_{same_draws,stability,latent}.py
    tests/basis/test_evaluate.py
    tests/prediction/test_kernels.py
)

# An emulated processor is slow, so it takes a few cases of each.
arm_choice="widest or outgrows or (design_factor and prior and fastest) or plain_numpy or no_bit"
arm_choice+=" or (same_bits and 100-tbass) or 0.05-tbass"

# Installs these Debian packages, or ends the step as not checked.
need_packages() {
    [[ $(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>&1 | sort -u) != installed ]] || return 0
    ((EUID == 0)) && command -v apt-get >/dev/null && apt-get update -qq &&
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null ||
        skip "Debian's $*, which could not be installed."
}

# Prints a Python without the GIL: from PATH, or else from conda-forge.
free_threaded_python() {
    local name
    name=$(command -v python3.14t) && "$name" -V &>/dev/null && echo "$name" && return
    micromamba create -qy -p "$platforms/python" -c conda-forge 'python-freethreading=3.14' >&2 &&
        echo "$platforms/python/bin/python"
}

make_environment() {
    local python
    [[ ! -f $platforms/ready ]] || return 0
    mkdir -p "$platforms/source"
    python=$(free_threaded_python) || {
        not_checked "free-threaded Python, which needs python3.14t or micromamba."
        python=$(find_python)
    }
    $uv venv --quiet --clear --python "$python" "$platforms/venv"
    $uv pip install --quiet --python "$platforms/venv" -r pyproject.toml setuptools Cython pytest
    cp -R gbass setup.py pyproject.toml MANIFEST.in README.md LICENSE "$platforms/source"
    find "$platforms/source" -name '*.so' -delete
    touch "$platforms/ready"
}

# Builds into the folder $1 with the compiler $2, and whatever flags the environment has. Modules
# that are there already stay.
build_with() {
    local log=$platforms/$1.log
    (cd "$platforms/source" && CC=$2 LDSHARED="$2 -shared" CFLAGS="-fwrapv -DNDEBUG ${CFLAGS:-}" \
        "$platforms/venv/bin/python" setup.py build --build-lib "../$1" --build-temp "../$1-objects"
    ) >"$log" 2>&1 || { tail -n 40 "$log" && return 1; }
}

# Runs pytest on the build in the folder $1.
test_build() {
    PYTHONPATH=$platforms/$1 "$platforms/venv/bin/pytest" -q -p no:cacheprovider "${@:2}"
}

clang_and_free_threading() {
    need_packages clang
    make_environment
    build_with clang clang
    "$platforms/venv/bin/python" -VV
    test_build clang "${kernel_tests[@]}" tests/noise/test_variates.py
}

avx512() {
    grep -qw avx2 /proc/cpuinfo || skip "the AVX-512 kernels, whose emulation needs AVX2."
    need_packages gcc libsimde-dev
    make_environment
    # Only the modules that hold kernels differ from those of the step before.
    if [[ -d $platforms/clang ]]; then
        cp -a "$platforms/clang" "$platforms/avx512"
        rm "$platforms"/avx512/gbass/{_sampler/kernels,_basis/evaluate,_noise/mixtures}.*.so
    fi
    # SIMDe 0.7 has this shuffle, but not under Intel's name.
    local shuffle=-D_mm512_shuffle_f64x2=simde_mm512_shuffle_f64x2
    CFLAGS="-DGBASS_EMULATE_AVX512 $shuffle -mavx2 -mfma -Wno-psabi" build_with avx512 gcc
    GBASS_EXPECTED=avx512 test_build avx512 "${kernel_tests[@]}" \
        tests/proofs/test_exact.py -k 'not portable'
}

# Unpacks Debian's Python for Arm in the folder $1. The machine's own packages stay as they are.
unpack_arm_python() {
    local state=$platforms/apt package
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache="$state"
        -o Dir::State::Lists="$state/lists" -o Dir::State::status="$state/status")
    mkdir -p "$state"/{lists,archives}/partial "$1"
    touch "$state/status"
    "${apt[@]}" update &&
        "${apt[@]}" install --download-only --no-install-recommends python3 libpython3-dev libstdc++6 ||
        skip "aarch64, as Debian's Python for it could not be downloaded."
    for package in "$state"/archives/*.deb; do dpkg -x "$package" "$1"; done
}

aarch64() {
    local root=$platforms/arm-root packages=$platforms/arm-packages version
    [[ $(uname -m) == x86_64 ]] || skip "aarch64 under emulation, which is set up for x86-64."
    need_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user python3
    make_environment
    unpack_arm_python "$root"
    version=$(/usr/bin/python3 -c 'import sysconfig; print(sysconfig.get_python_version())')
    $uv pip install --quiet --python /usr/bin/python3 --python-platform aarch64-manylinux_2_28 \
        --only-binary :all: --target "$packages" -r pyproject.toml pytest
    CFLAGS="-I$root/usr/include/python$version -idirafter $root/usr/include" \
        LDFLAGS="-L$packages/numpy/random/lib -L$packages/numpy/_core/lib" \
        SETUPTOOLS_EXT_SUFFIX=.so build_with aarch64 aarch64-linux-gnu-gcc
    # The emulator would take far longer to make the bytecode.
    /usr/bin/python3 -m compileall -qq -x '/tests?/' "$root/usr/lib/python$version" "$packages" \
        "$platforms/aarch64" || true
    PYTHONPATH=$platforms/aarch64:$packages qemu-aarch64 -cpu neoverse-n1 -L "$root" \
        "$root/usr/bin/python3" -P -m pytest -q -p no:cacheprovider --assert=plain \
        "${kernel_tests[@]}" -k "$arm_choice"
}
