//! Formats that are recognised, but not read.

use crate::{Error, Result};

/// Fails with the format's name and a line that converts it, if the bytes are of one.
pub(crate) fn refuse(name: &str, bytes: &[u8]) -> Result<()> {
    let starts = |marks: &[&[u8]]| marks.iter().any(|mark| bytes.starts_with(mark));
    let holds = |part: &[u8], mark: &[u8]| part.windows(mark.len()).any(|window| window == mark);
    let (head, tail) = (&bytes[..bytes.len().min(400)], &bytes[bytes.len().saturating_sub(400)..]);
    let lower = name.to_lowercase();
    let is_packed = starts(&[b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"]) && !head.is_ascii();
    let in_r = |reader: &str| format!("in R, write.csv({reader}(\"FILE\"), \"data.csv\", row.names = FALSE)");
    let (format, line) = if starts(&[b"X\n\0\0"]) || (is_packed && lower.ends_with(".rds")) {
        ("an R object (.rds)", in_r("readRDS"))
    } else if starts(&[b"RDX2\n", b"RDX3\n"]) {
        ("an R workspace (.RData)", "in R, write.csv(get(load(\"FILE\")[1]), \"data.csv\", row.names = FALSE)".into())
    } else if starts(&[b"PAR1\x15"]) || (starts(&[b"PAR1"]) && bytes.ends_with(b"PAR1")) {
        ("a Parquet file", "in Python, pandas.read_parquet(\"FILE\").to_csv(\"data.csv\", index=False)".into())
    } else if starts(&[b"ARROW1\0"]) {
        ("a Feather file", "in Python, pandas.read_feather(\"FILE\").to_csv(\"data.csv\", index=False)".into())
    } else if starts(&[b"$FL2", b"$FL3"]) {
        ("an SPSS file (.sav)", in_r("haven::read_sav"))
    } else if bytes.get(12..16) == Some(b"\xc2\xea\x81\x60") {
        ("a SAS file", in_r("haven::read_sas"))
    } else if starts(&[b"MATLAB "]) && holds(head, b"MAT-file") {
        ("a MATLAB file (.mat)", "in MATLAB, load(\"FILE\"); writematrix(full(W), \"w.csv\")".into())
    } else if starts(&[b"VERSION@"]) || lower.ends_with(".swm") {
        (
            "an ArcGIS weights file (.swm)",
            "in Python, libpysal.io.open(\"FILE\").read().to_adjlist().to_csv(\"w.csv\", index=False)".into(),
        )
    } else if head.trim_ascii_start().starts_with(b"{") && [head, tail].iter().any(|part| holds(part, b"\"Topology\""))
    {
        ("TopoJSON", "ogr2ogr map.geojson \"FILE\"".into())
    } else if lower.ends_with(".gml") || (head.trim_ascii_start().starts_with(b"<") && holds(head, b"opengis.net/gml"))
    {
        ("GML", "ogr2ogr map.geojson \"FILE\"".into())
    } else if is_packed {
        ("packed by bzip2, xz or zstd", "unpack it, or pack it as .gz or .zip".into())
    } else {
        return Ok(());
    };
    Err(Error::new(name, format!("it is {format}, which is not read; to convert it: {}", line.replace("FILE", name))))
}
