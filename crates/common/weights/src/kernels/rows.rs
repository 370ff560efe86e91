//! A sparse matrix as the factorisations take it.

/// The stretch `starts[i]..starts[i + 1]` of the other two lists is row i.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub starts: &'a [usize],
    pub neighbours: &'a [u32],
    pub values: &'a [f64],
}

impl Rows<'_> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn links(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.starts[i]..self.starts[i + 1];
        self.neighbours[span.clone()].iter().zip(&self.values[span]).map(|(&j, &weight)| (j as usize, weight))
    }
}
