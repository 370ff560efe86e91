//! From bytes to text, for every reader.

use crate::{Error, Result, read_bytes};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use std::borrow::Cow;
use std::path::Path;

/// The encoding that a user's `label` names, or else the one that chardetng finds, with a note unless that is UTF-8.
pub(crate) fn encoding(
    name: &str,
    bytes: &[u8],
    label: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<&'static Encoding> {
    if let Some(label) = label {
        let problem = format!("`{label}` is not an encoding; try --encoding utf-8 or --encoding windows-1252");
        let named =
            [label.into(), format!("windows-{label}")].iter().find_map(|label| Encoding::for_label(label.as_bytes()));
        return named.ok_or_else(|| Error::new(name, problem));
    }
    // The detector takes fifty times as long over valid UTF-8 as this check does.
    if std::str::from_utf8(bytes).is_ok() {
        return Ok(UTF_8);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let found = detector.guess(None, Utf8Detection::Deny);
    notes.push(format!("not UTF-8, so read as {}; pass --encoding if names look wrong", found.name()));
    Ok(found)
}

/// Text with LF line ends, and without the marks that DOS and Windows put at its ends.
fn with_plain_lines(text: Cow<str>) -> Cow<str> {
    if !text.contains('\r') && !text.starts_with('\u{feff}') && !text.ends_with('\u{1a}') {
        return text;
    }
    // The lines move up within the text's own memory, since a file may be too large to be held twice.
    let start = text.len() - text.trim_start_matches('\u{feff}').len();
    let end = text.trim_end_matches('\u{1a}').len();
    let mut bytes = text.into_owned().into_bytes();
    let (mut read, mut written) = (start, 0);
    while let Some(length) = memchr::memchr(b'\r', &bytes[read..end]) {
        bytes.copy_within(read..read + length, written);
        read += length + 1;
        read += match bytes[read..end] {
            [b'\r', b'\n', ..] => 2,
            [b'\n', ..] => 1,
            _ => 0,
        };
        bytes[written + length] = b'\n';
        written += length + 1;
    }
    bytes.copy_within(read..end, written);
    bytes.truncate(written + end - read);
    Cow::Owned(String::from_utf8(bytes).expect("only whole characters were taken out"))
}

/// A whole file as text. A byte-order mark counts for more than a `label`.
pub(crate) fn decode<'a>(
    name: &str,
    bytes: impl Into<Cow<'a, [u8]>>,
    label: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Cow<'a, str>> {
    let bytes = bytes.into();
    crate::foreign::refuse(name, &bytes)?;
    let label = Encoding::for_bom(&bytes).map(|(marked, _)| marked.name()).or(label);
    let (text, encoding, is_malformed) = encoding(name, &bytes, label, notes)?.decode(&bytes);
    if is_malformed || text.contains('\0') {
        let remedy =
            "save it as CSV in UTF-8, or pass --encoding; UTF-16 without a byte-order mark needs --encoding utf-16le";
        return Err(Error::new(name, format!("it is not {} text; {remedy}", encoding.name())));
    }
    let text = match text {
        Cow::Owned(text) => Cow::Owned(text),
        // The bytes were text already.
        Cow::Borrowed(_) => match bytes {
            Cow::Borrowed(bytes) => Cow::Borrowed(str::from_utf8(bytes).unwrap_or_default()),
            Cow::Owned(bytes) => Cow::Owned(String::from_utf8(bytes).unwrap_or_default()),
        },
    };
    Ok(with_plain_lines(text))
}

/// A text file.
pub(crate) fn read_text(path: &Path, label: Option<&str>) -> Result<String> {
    decode(&path.display().to_string(), read_bytes(path)?, label, &mut Vec::new()).map(Cow::into_owned)
}
