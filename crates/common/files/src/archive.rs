//! Zip files. Their members are read in memory, and never written anywhere.

use crate::Result;
use crate::source::{MAX_BYTES, choose, guarded, too_large};
use std::io::{Cursor, Read};
use zip::ZipArchive;

pub(crate) struct Archive<'a> {
    name: &'a str,
    zip: ZipArchive<Cursor<&'a [u8]>>,
}

impl<'a> Archive<'a> {
    pub fn open(name: &'a str, bytes: &'a [u8]) -> Result<Self> {
        let zip = guarded(name, || ZipArchive::new(Cursor::new(bytes)))?;
        Ok(Self { name, zip })
    }

    /// Whether it is a workbook, which is a zip file too.
    pub fn is_workbook(&self) -> bool {
        self.zip.file_names().any(|member| member.starts_with("xl/") || member == "content.xml")
    }

    /// Fails if all members together say that they unpack to more than the limit.
    pub fn check_size(&self) -> Result<()> {
        if self.zip.decompressed_size().is_some_and(|size| size > MAX_BYTES.into()) {
            Err(too_large(self.name))
        } else {
            Ok(())
        }
    }

    /// The members with one of these extensions, without the hidden ones that macOS adds.
    pub fn members(&self, extensions: &[&str]) -> Vec<String> {
        let fits = |member: &&str| {
            let extension = member.rsplit('.').next().unwrap_or_default().to_lowercase();
            extensions.contains(&&*extension) && !member.rsplit('/').next().unwrap_or_default().starts_with('.')
        };
        self.zip.file_names().filter(fits).map(String::from).collect()
    }

    /// The only such member, or the one that is wanted.
    pub fn choose(&self, extensions: &[&str], wanted: Option<&str>) -> Result<String> {
        let mut members = self.members(extensions);
        Ok(members.swap_remove(choose(self.name, &members, wanted)?))
    }

    /// A member's contents, whatever the letter case of its name; `None` if there is none.
    pub fn read(&mut self, member: &str) -> Result<Option<Vec<u8>>> {
        let found = self.zip.file_names().find(|other| other.eq_ignore_ascii_case(member)).map(String::from);
        let Some(member) = found else { return Ok(None) };
        let file = guarded(self.name, || self.zip.by_name(&member))?;
        let mut bytes = Vec::new();
        if file.size() <= MAX_BYTES {
            guarded(self.name, || file.take(MAX_BYTES + 1).read_to_end(&mut bytes))?;
            if bytes.len() as u64 <= MAX_BYTES {
                return Ok(Some(bytes));
            }
        }
        Err(too_large(self.name))
    }
}
