use crate::Decimal;

/// What a user can say about a file that the file does not say itself.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The decimal mark, where the numbers leave it open.
    pub decimal: Option<Decimal>,
    /// The name of a text encoding, such as `windows-1250`.
    pub encoding: Option<String>,
    /// What stands between the cells of a text file, if that is not to be guessed.
    pub delimiter: Option<u8>,
    /// The number of lines above the header.
    pub skip: Option<usize>,
    /// The worksheet to read instead of the first.
    pub sheet: Option<String>,
    /// The layer of a GeoPackage, or the member of a zip file, where there are several.
    pub layer: Option<String>,
    /// Takes every line as data, and names the columns by their numbers.
    pub no_header: bool,
    /// The only columns that will be asked for, in any letter case. A reader may leave the others' cells out.
    pub columns: Option<Vec<String>>,
}
