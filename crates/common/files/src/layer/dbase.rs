//! The attributes of a shapefile. dBase keeps numbers as text, and they are read from that in full.

use crate::text::encoding;
use crate::{Error, ReadOptions, Result, number};
use encoding_rs::{Encoding, UTF_8};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

pub(super) struct Records {
    pub header: Vec<String>,
    /// `None` for a record that is marked as deleted.
    pub rows: Vec<Option<Vec<String>>>,
    pub notes: Vec<String>,
}

#[derive(Clone, Copy)]
enum CodePage {
    Web(&'static Encoding),
    Dos(u16),
}

impl CodePage {
    fn numbered(number: u16) -> Option<Self> {
        let label = match number {
            65001 => "utf-8".into(),
            932 => "shift_jis".into(),
            936 => "gbk".into(),
            949 => "euc-kr".into(),
            950 => "big5".into(),
            10000 => "macintosh".into(),
            _ => format!("windows-{number}"),
        };
        let dos = || DECODING_TABLE_CP_MAP.get(&number).map(|_| Self::Dos(number));
        Encoding::for_label(label.as_bytes()).map(Self::Web).or_else(dos)
    }

    /// From a name such as `UTF-8`, `ANSI 1252`, `CP850` or `88592`.
    fn named(label: &str) -> Option<Self> {
        let digits = label.trim_start_matches(|c: char| !c.is_ascii_digit());
        let iso = digits.strip_prefix("8859").map(|part| format!("iso-8859-{}", part.trim_start_matches(['-', '_'])));
        let web = Encoding::for_label(iso.as_deref().unwrap_or(label).as_bytes());
        web.map(Self::Web).or_else(|| Self::numbered(digits.parse().ok()?))
    }

    /// From the header's language driver.
    fn of_driver(driver: u8) -> Option<Self> {
        Self::numbered(match driver {
            0x01 | 0x09 | 0x0b | 0x0d | 0x0f | 0x11 | 0x15 | 0x18 | 0x19 | 0x1b => 437,
            0x02 | 0x0a | 0x0e | 0x10 | 0x12 | 0x14 | 0x16 | 0x1a | 0x1d | 0x25 | 0x37 => 850,
            0x03 | 0x57..=0x59 => 1252,
            0x04 => 10000,
            0x08 | 0x17 | 0x66 => 865,
            0x13 | 0x7b => 932,
            0x1c | 0x6c => 863,
            0x1f | 0x22 | 0x23 | 0x40 | 0x64 | 0x87 => 852,
            0x24 => 860,
            0x26 | 0x65 => 866,
            0x4d | 0x7a => 936,
            0x4e | 0x79 => 949,
            0x4f | 0x78 => 950,
            0x50 | 0x7c => 874,
            0x67 => 861,
            0x6a | 0x86 => 737,
            0x6b | 0x88 => 857,
            0x7d => 1255,
            0x7e => 1256,
            0xc8 => 1250,
            0xc9 => 1251,
            0xca => 1254,
            0xcb => 1253,
            0xcc => 1257,
            _ => return None,
        })
    }

    fn decode(self, bytes: &[u8]) -> String {
        let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        let text = match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
            Self::Dos(number) => DECODING_TABLE_CP_MAP[&number].decode_string_lossy(bytes),
        };
        text.trim().into()
    }
}

struct Field<'a> {
    name: &'a [u8],
    kind: u8,
    place: std::ops::Range<usize>,
}

impl Field<'_> {
    fn text(&self, record: &[u8], code_page: CodePage) -> String {
        let bytes = &record[self.place.clone()];
        let text = code_page.decode(bytes);
        match self.kind {
            b'N' | b'F' if let Ok(whole) = text.parse::<i128>() => whole.to_string(),
            b'N' | b'F' if text.bytes().all(|byte| byte == b'*') => String::new(),
            b'N' | b'F' => text.replace(',', ".").parse().map_or(text, number::spell),
            b'I' if let Ok(bytes) = bytes.try_into() => i32::from_le_bytes(bytes).to_string(),
            b'B' | b'O' if let Ok(bytes) = bytes.try_into() => number::spell(f64::from_le_bytes(bytes)),
            b'Y' if let Ok(bytes) = bytes.try_into() => number::spell(i64::from_le_bytes(bytes) as f64 / 1e4),
            b'L' if text.starts_with(['T', 't', 'Y', 'y']) => "true".into(),
            b'L' if text.starts_with(['F', 'f', 'N', 'n']) => "false".into(),
            b'D' if text.len() == 8 && text.is_ascii() && text != "00000000" => {
                format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..])
            }
            b'C' => text,
            _ => String::new(),
        }
    }
}

/// The fields and the records; `None` if the header does not fit the file.
fn split(dbf: &[u8]) -> Option<(Vec<Field<'_>>, Vec<&[u8]>)> {
    let short = |at: usize| Some(usize::from(*dbf.get(at)?) + 256 * usize::from(*dbf.get(at + 1)?));
    let (count, start, width) = (short(4)? + 65536 * short(6)?, short(8)?, short(10)?);
    let (mut fields, mut end) = (Vec::new(), 1);
    for field in dbf.get(32..start)?.chunks_exact(32).take_while(|field| field[0] != b'\r') {
        let place = end..end + usize::from(field[16]);
        end = place.end;
        fields.push(Field { name: &field[..11], kind: field[11], place });
    }
    let records = dbf
        .get(start..start + count * width)
        .filter(|_| end <= width && fields.iter().all(|field| !field.place.is_empty()))?;
    Some((fields, records.chunks_exact(width).collect()))
}

/// A field's text. The field's width may have cut its last character of UTF-8 in two, and that is left out.
fn without_cut_character(field: &[u8]) -> &[u8] {
    let text = field.split(|&byte| byte == 0).next().unwrap_or_default();
    match std::str::from_utf8(text) {
        Err(error) if error.error_len().is_none() && !text[..error.valid_up_to()].is_ascii() => {
            &text[..error.valid_up_to()]
        }
        _ => text,
    }
}

/// The encoding is the user's, or else the `.cpg` file's, or UTF-8 if the text is that, or else the header's, or else a guess.
pub(super) fn read(name: &str, dbf: &[u8], declared: Option<&str>, options: &ReadOptions) -> Result<Records> {
    let (fields, records) = split(dbf)
        .ok_or_else(|| Error::new(name, "cannot read it (its .dbf is damaged or cut short); export it again"))?;
    let texts = fields
        .iter()
        .filter(|field| field.kind == b'C')
        .flat_map(|field| records.iter().map(|record| &record[field.place.clone()]));
    let whole_texts = texts.chain(fields.iter().map(|field| field.name)).map(without_cut_character);
    let mut notes = Vec::new();
    let found = encoding(name, &whole_texts.collect::<Vec<_>>().join(&b'\n'), None, &mut notes)?;
    let declared =
        declared.and_then(CodePage::named).filter(|page| !matches!(page, CodePage::Web(web) if *web == UTF_8));
    let mut labelled = declared.or(CodePage::of_driver(dbf[29]).filter(|_| found != UTF_8));
    if let Some(label) = &options.encoding {
        let by_name = || encoding(name, &[], Some(label), &mut notes).map(CodePage::Web);
        labelled = Some(CodePage::named(label).map_or_else(by_name, Ok)?);
    }
    if labelled.is_some() {
        notes.clear();
    }
    let code_page = labelled.unwrap_or(CodePage::Web(found));
    let row = |record: &&[u8]| {
        (record[0] != b'*').then(|| fields.iter().map(|field| field.text(record, code_page)).collect())
    };
    let rows: Vec<_> = records.iter().map(row).collect();
    let deleted = rows.iter().filter(|row| row.is_none()).count();
    if deleted > 0 {
        notes.push(format!("skipped {deleted} record(s) that are marked as deleted"));
    }
    Ok(Records { header: fields.iter().map(|field| code_page.decode(field.name)).collect(), rows, notes })
}
