//! Takes the maths font out of typst-assets, so that only this one font is embedded.

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rerun-if-changed=theme");
    let name = b"NewCMMath-Book";
    let font = typst_assets::fonts()
        .find(|font| font.windows(name.len()).any(|window| window == name))
        .expect("typst-assets has New Computer Modern Math");
    std::fs::write(std::path::Path::new(&std::env::var_os("OUT_DIR").expect("cargo sets it")).join("math.otf"), font)
}
