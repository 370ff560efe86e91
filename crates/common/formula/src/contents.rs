//! What a column holds: text, numbers, or both. Each is made from the other when it is first asked for.

use crate::Texts;
use std::sync::OnceLock;

#[derive(Debug)]
pub(crate) struct Contents {
    texts: OnceLock<Texts>,
    /// NaN where a value is missing.
    numbers: OnceLock<Vec<f64>>,
    /// How to write a column that began as numbers.
    spell: Option<fn(&[f64]) -> Texts>,
}

impl Contents {
    pub fn of_texts(texts: Texts) -> Self {
        Self { texts: texts.into(), numbers: OnceLock::new(), spell: None }
    }

    /// The numbers must be finite or NaN.
    pub fn of_numbers(numbers: Vec<f64>, spell: fn(&[f64]) -> Texts) -> Self {
        Self { texts: OnceLock::new(), numbers: numbers.into(), spell: Some(spell) }
    }

    /// Dates, which are text as periods and numbers as regressors.
    pub fn of_both(texts: Texts, numbers: Vec<f64>) -> Self {
        Self { texts: texts.into(), numbers: numbers.into(), spell: Some(Texts::of_numbers) }
    }

    pub fn texts(&self) -> &Texts {
        self.texts.get_or_init(|| {
            let (spell, numbers) = self.spell.zip(self.given()).expect("a column without text began as numbers");
            spell(numbers)
        })
    }

    /// The numbers, if the column began as such.
    pub fn given(&self) -> Option<&[f64]> {
        self.spell.and(self.numbers.get().map(Vec::as_slice))
    }

    /// The numbers. The first call reads them from the text.
    pub fn numbers<E>(&self, read: impl FnOnce(&Texts) -> Result<Vec<f64>, E>) -> Result<&[f64], E> {
        if let Some(numbers) = self.numbers.get() {
            return Ok(numbers);
        }
        let numbers = read(self.texts())?;
        Ok(self.numbers.get_or_init(|| numbers))
    }

    /// The given rows, in the given order.
    pub fn select(&self, rows: &[usize]) -> Self {
        let texts = || rows.iter().map(|&row| self.texts().get(row)).collect::<Texts>();
        let Some((spell, numbers)) = self.spell.zip(self.given()) else { return Self::of_texts(texts()) };
        let selected = Self::of_numbers(rows.iter().map(|&row| numbers[row]).collect(), spell);
        if self.texts.get().is_some() { Self { texts: texts().into(), ..selected } } else { selected }
    }
}
