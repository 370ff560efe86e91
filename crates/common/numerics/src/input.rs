//! Faults in what a user has given.

/// Input that cannot be used. The message says where, why and what to do.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct InputError {
    /// The file, with its line where there is one, or the formula.
    pub place: String,
    /// What is wrong and how to mend it.
    pub problem: String,
}

impl InputError {
    /// An error at a place.
    pub fn new(place: impl ToString, problem: impl ToString) -> Self {
        Self { place: place.to_string(), problem: problem.to_string() }
    }

    /// An error at a line of a file.
    pub fn at_line(file: &str, line: usize, problem: impl ToString) -> Self {
        Self::new(format!("{file}, line {line}"), problem)
    }
}
