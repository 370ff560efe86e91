#!/bin/sh
# Outside the checkout, makes build/ a Cargo workspace of the package's own crate and those that it needs. It runs in src/.
set -e
rm -rf build
cp -RL workspace build
mkdir -p build/crates/r/src
cp -R rust build/crates/r/src/
sed 's|^members = .*|members = ["crates/r/src/rust"]|' workspace/Cargo.toml >build/Cargo.toml
