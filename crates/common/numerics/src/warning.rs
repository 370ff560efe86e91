/// Something that a reader of a result should know.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    /// Names the kind of warning, for programs. It does not change between releases; the message may.
    pub code: &'static str,
    /// What happened, and what to do. It names options as the command line does.
    pub message: String,
}

impl Warning {
    /// A warning of one kind.
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// The sentences of some warnings.
    pub fn messages(warnings: &[Self]) -> Vec<String> {
        warnings.iter().map(|warning| warning.message.clone()).collect()
    }
}
