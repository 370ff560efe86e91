//! Embeds the snapshots afresh when one changes.

fn main() {
    println!("cargo::rerun-if-changed=locked");
}
