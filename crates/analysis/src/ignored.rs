//! Options that were given and do nothing. Whatever the user gives is used, or is named in a warning from here.

use crate::neighbours::Rule;
use crate::{Data, Islands, Neighbours, Reading, Scaling, Touching, Warnings};
use spillovers_files::Layer;
use spillovers_formula::{Formula, Table};
use std::path::Path;

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

const WORKBOOKS: [&str; 6] = ["xlsx", "xls", "xlsm", "xlsb", "ods", "zip"];

impl Warnings {
    /// Warns of each option that `is_given`.
    pub(crate) fn ignored_if<'a>(
        &mut self,
        is_idle: bool,
        options: impl IntoIterator<Item = (&'a str, bool)>,
        reason: &str,
    ) {
        for (option, _) in options.into_iter().filter(|(_, is_given)| is_idle && *is_given) {
            self.ignored(option, reason);
        }
    }
}

impl Reading {
    /// The options that concern the data's file alone. It has no `path` if it is in memory.
    pub(crate) fn warn_of_ignored(&self, path: Option<&Path>, warnings: &mut Warnings) {
        let is_workbook = path.is_some_and(|path| has_extension(path, &WORKBOOKS));
        let has_lines = path.is_some_and(|path| !has_extension(path, &["dta", "dbf"]) && !Layer::reads(path));
        let is_text = has_lines && path.is_some_and(|path| !has_extension(path, &WORKBOOKS[..5]));
        warnings.ignored_if(!is_workbook, [("--sheet", self.sheet.is_some())], "the data is no workbook");
        warnings.ignored_if(!has_lines, [("--skip", self.skip.is_some())], "the data has no lines above its header");
        warnings.ignored_if(!is_text, [("--delimiter", self.delimiter.is_some())], "the data is no text file");
    }
}

impl Neighbours {
    pub(crate) fn warn_of_ignored(&self, data: &Data, warnings: &mut Warnings) {
        let Ok(rule) = self.rule() else { return };
        let files = || self.files().chain(data.path());
        let for_borders = [
            ("--rook", self.rook),
            ("--snap", self.snap.is_some()),
            ("--contiguity", self.contiguity != Touching::Geometry),
        ];
        warnings.ignored_if(!matches!(rule, Rule::Polygons), for_borders, "it needs polygons as --weights");
        let has_map = matches!(rule, Rule::Polygons) || self.is_variant || files().any(Layer::reads);
        warnings.ignored_if(
            !has_map,
            [("--weights-id", self.weights_id.is_some())],
            "it names a column of polygons, and there are none",
        );
        let is_unread = self.map.as_deref().is_some_and(|map| matches!(rule, Rule::Polygons) || !Layer::reads(map));
        warnings.ignored_if(is_unread, [("--map", true)], "the weights are polygons already, or its file is no map");
        let for_links = [
            ("--binary", self.binary),
            ("--normalise", self.normalise != Scaling::Row),
            ("--islands", self.islands != Islands::Keep),
        ];
        warnings.ignored_if(matches!(rule, Rule::None), for_links, "there are no weights");
        let is_workbook = self.weights.as_deref().is_some_and(|path| has_extension(path, &WORKBOOKS));
        warnings.ignored_if(
            !is_workbook,
            [("--weights-sheet", self.weights_sheet.is_some())],
            "the weights are in no workbook",
        );
        let Reading { layer, decimal, encoding, .. } = &data.reading;
        warnings.ignored_if(
            !files().any(|path| has_extension(path, &["gpkg", "zip"])),
            [("--layer", layer.is_some())],
            "no file is a GeoPackage or a zip file",
        );
        warnings.ignored_if(
            files().next().is_none(),
            [("--decimal", decimal.is_some()), ("--encoding", encoding.is_some())],
            "no file of data or weights is read",
        );
    }
}

/// A regressor that is typed as text becomes dummies, which its user may not expect if it looks like numbers.
pub(crate) fn warn_of_numeric_text(formula: &Formula, table: &Table, warnings: &mut Warnings) {
    for name in formula.numeric_text(table) {
        let message = format!(
            "`{name}` is text that looks like numbers, and became dummies; write I({name}) for one slope, or factor({name}) to confirm"
        );
        warnings.add("text-as-dummies", message);
    }
}
