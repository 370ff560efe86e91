//! Numbers from binary data, with no reading past its end.

/// What is left to read. Each method gives `None` at the end of it.
pub(super) struct Bytes<'a> {
    pub rest: &'a [u8],
    pub is_big_endian: bool,
}

impl<'a> Bytes<'a> {
    pub fn little(rest: &'a [u8]) -> Self {
        Self { rest, is_big_endian: false }
    }

    pub fn big(rest: &'a [u8]) -> Self {
        Self { rest, is_big_endian: true }
    }

    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    /// In little-endian order.
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut array: [u8; N] = self.take(N)?.try_into().ok()?;
        if self.is_big_endian {
            array.reverse();
        }
        Some(array)
    }

    /// A whole number of four bytes.
    pub fn count(&mut self) -> Option<usize> {
        Some(u32::from_le_bytes(self.array()?) as usize)
    }

    /// A point with this many coordinates, of which the first two are kept.
    pub fn point(&mut self, dimensions: usize) -> Option<[f64; 2]> {
        let point = [self.array()?, self.array()?].map(f64::from_le_bytes);
        self.take(8 * (dimensions - 2))?;
        Some(point)
    }
}
