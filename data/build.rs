//! Embeds the data afresh when a file changes.

fn main() {
    println!("cargo::rerun-if-changed=raw");
    println!("cargo::rerun-if-changed=published");
}
