//! Tables in memory, and the formulas that turn them into regressors.
//!
//! - A [`Table`] keeps its cells as text, so that ids keep their zeros, and turns a column into numbers on demand. A reader
//!   fills one through a [`Builder`], and a data frame becomes one through its [`Values`].
//! - A [`Formula`] turns a table into regressors, as in R, and knows their derivatives in each [`Variable`].
//! - A [`PanelIndex`] says which row is which unit and period.

mod builder;
mod contents;
mod formula;
mod levels;
pub mod number;
mod panel;
mod periods;
mod table;
mod texts;
mod types;

pub use builder::Builder;
pub use formula::{AbsorbedNames, Definition, Design, Expression, Formula, Indicators, Variable};
pub use number::Decimal;
pub use panel::PanelIndex;
pub use spillovers_numerics::InputError as Error;
pub use table::{Row, Table, Values};
pub use texts::{Groups, Texts};
pub use types::days;

/// The result of using a table or a formula.
pub type Result<T> = std::result::Result<T, Error>;
