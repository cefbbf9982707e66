#!/usr/bin/env bash
# Builds the wheel for 64-bit Windows into dist/, on Linux.
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/windows/tools.sh

TARGET=x86_64-pc-windows-gnu
RUST_VERSION=1.95.0

has_standard_library() {
    [[ -d $(rustc --print target-libdir --target $TARGET) ]] || timeout 120 rustup target add $TARGET
}

# conda-forge's Rust has no standard library for this target, but it has the source of one.
use_rust_with_source() {
    local rust=$TOOLS/rust
    local objects=$rust/lib/rustlib/$TARGET/lib
    export PATH=$rust/bin:$PATH RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind
    [[ -f $objects/rsend.o ]] && return
    get_from_conda_forge "$rust" --no-deps rust{,-src,-std-"$(uname -m)"-unknown-linux-gnu}=$RUST_VERSION
    mkdir -p "$objects"
    # Every DLL is linked with these two, and cargo does not build them.
    for name in rsbegin rsend; do
        rustc --target $TARGET --emit obj -o "$objects/$name.o" "$rust/lib/rustlib/src/rust/library/rtstartup/$name.rs"
    done
}

need_from_debian x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32
if ! has_standard_library; then
    echo "rustup cannot add $TARGET, so its standard library is built from source." >&2
    use_rust_with_source
fi

rm -f dist/*-win_amd64.whl
.venv/bin/maturin build --release --locked --quiet --strip --target $TARGET --out dist
.venv/bin/abi3audit --strict --summary dist/*-win_amd64.whl
