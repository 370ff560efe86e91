use crate::Warnings;
use serde::Serialize;
use spillovers_counts_model as counts;

/// Whose fault it is that there is no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// The files, the formula or the options must be mended.
    BadInput,
    /// The input is valid, but the model has no estimate on it.
    NoResult,
    /// spillovers itself has a fault.
    Fault,
}

/// Why an analysis has no result.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Error {
    /// Whose fault it is.
    pub kind: ErrorKind,
    /// Where, why and what to do. It names options as the command line does; [`Language::say`](crate::Language::say) rewords it.
    pub message: String,
    /// What had been noticed before.
    pub warnings: Warnings,
}

/// The outcome of an analysis.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Runs some work that collects warnings, and keeps them with its error if it fails.
    pub fn catch<T>(work: impl FnOnce(&mut Warnings) -> anyhow::Result<T>) -> Result<T> {
        let mut warnings = Warnings::default();
        work(&mut warnings).map_err(|error| {
            let kind = match error.downcast_ref() {
                Some(
                    counts::Error::Separation { .. }
                    | counts::Error::NotConverged(_)
                    | counts::Error::Undecided(_)
                    | counts::Error::Stalled(_),
                ) => ErrorKind::NoResult,
                _ if matches!(error.downcast_ref(), Some(spillovers_linear::Error::Stalled(_))) => ErrorKind::NoResult,
                _ => ErrorKind::BadInput,
            };
            error.downcast().unwrap_or_else(|error| Self { kind, message: format!("{error:#}"), warnings })
        })
    }

    /// A panic, with its text.
    pub fn fault(text: &str) -> Self {
        let message = format!("a fault in spillovers itself, please report it: {text}");
        Self { kind: ErrorKind::Fault, message, warnings: Warnings::default() }
    }
}

impl std::error::Error for Error {}
