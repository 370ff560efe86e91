//! Tables on their way to other languages, with their columns as stretches of one list of numbers.

use serde_json::{Value, json};
use spillovers_report::{Cells, Frame};

#[derive(Default)]
pub(super) struct Numbers(pub Vec<f64>);

impl Numbers {
    /// Adds some numbers, and says where they are.
    pub fn stretch(&mut self, values: impl Iterator<Item = f64>) -> Value {
        let start = self.0.len();
        self.0.extend(values);
        json!({"start": start, "length": self.0.len() - start})
    }

    /// A column of text has its distinct `levels`, and its values count among those from 0.
    fn column(&mut self, cells: &Cells) -> Value {
        match cells {
            Cells::Numbers(cells) => json!({"type": "numbers", "values": self.stretch(cells.iter().copied())}),
            Cells::Counts(cells) => json!({"type": "counts", "values": self.stretch(cells.iter().map(|&n| n as f64))}),
            Cells::Text(cells) => {
                let (mut levels, codes) = (Vec::new(), spillovers_numerics::groups::numbered(cells.iter()));
                for (cell, &code) in cells.iter().zip(&codes) {
                    if code == levels.len() {
                        levels.push(cell);
                    }
                }
                json!({"type": "text", "levels": levels, "values": self.stretch(codes.iter().map(|&code| code as f64))})
            }
        }
    }

    pub fn frame(&mut self, frame: &Frame) -> Value {
        let columns: Value = frame.columns.iter().map(|cells| self.column(cells)).collect();
        json!({"name": frame.name, "header": frame.header, "columns": columns})
    }
}
