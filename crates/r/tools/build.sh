#!/bin/sh
# Builds src/libspillovers_r.a. It runs in src/.
set -e
PATH="$PATH:$HOME/.cargo/bin"
command -v cargo >/dev/null || { echo "spillovers needs Rust; install it from https://rustup.rs" >&2; exit 1; }
cargo --version
rustc --version
root=../../..
if [ ! -f "$root/crates/r/src/rust/Cargo.toml" ]; then
    sh ../tools/workspace.sh
    root=build
fi
if [ -f rust/vendor.tar.xz ]; then
    # CRAN's rules: no network, two jobs, and nothing written outside the build's own folder.
    xz -dc rust/vendor.tar.xz | tar -xf - -C build
    export CARGO_HOME="$PWD/build/cargo-home"
    set -- --offline --locked --jobs 2 --config 'source.crates-io.replace-with="vendored"' --config 'source.vendored.directory="build/vendor"'
else
    echo "This is no source tarball with vendored crates, so cargo downloads any that it lacks."
fi
target=${CARGO_TARGET_DIR:-$root/target}
cargo build "$@" --release --manifest-path "$root/Cargo.toml" --target-dir "$target" --package spillovers-r --features r
cp "$target/release/libspillovers_r.a" .
rm -rf build
