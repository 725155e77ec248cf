//! CSV files: traces, and the inputs of a simulation.
//!
//! They are read as a spreadsheet may have saved them, and every error is placed at its row.

#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub(crate) mod inputs;
mod marks;
mod rows;
pub(crate) mod trace;
pub(crate) mod value;

use hydd_frontend::Diagnostic;
use hydd_model::{Rational, SourceId, Type, Value, Variable};

use marks::{Marks, with_point};
use rows::{Row, rows};

const ONE_MARK: &str = "use one decimal mark throughout, and group no digits";

/// The rows from the header on, without the empty ones.
struct Sheet {
    header: Row,
    rows: Vec<Row>,
    delimiter: u8,
    marks: Marks,
}

impl Sheet {
    /// Finds the delimiter and the header that score best, and skips the titles above it. No row
    /// that scores zero is a header.
    fn read(text: &str, source: SourceId, score: impl Fn(&Row) -> usize) -> Option<Sheet> {
        const MOST_TITLES: usize = 100;
        let candidates = [b'\t', b';', b','].into_iter().flat_map(|delimiter| {
            let top = rows(text, source, delimiter).take(MOST_TITLES).enumerate();
            top.map(move |(index, row)| (row, std::cmp::Reverse(index), delimiter))
        });
        let scored = candidates.map(|(row, index, delimiter)| ((score(&row), index), delimiter));
        let ((_, index), delimiter) = scored
            .filter(|(key, _)| key.0 > 0)
            .max_by_key(|(key, _)| *key)?;
        let mut rows = rows(text, source, delimiter).skip(index.0);
        Some(Sheet {
            header: rows.next()?,
            rows: rows.collect(),
            delimiter,
            marks: Marks::default(),
        })
    }

    /// Learns the decimal mark from the columns that may hold numbers.
    fn learn_marks(&mut self, is_numeric: impl Fn(usize) -> bool) {
        let cells = self.rows.iter().flat_map(|row| row.cells().enumerate());
        self.marks = Marks::of(cells.filter(|own| is_numeric(own.0)).map(|own| own.1));
    }

    /// A longer row usually means decimal commas between commas, which would shift every value.
    fn check_rows(&self) -> Result<(), Diagnostic> {
        let width = self.header.cells().len();
        for row in std::iter::once(&self.header).chain(&self.rows) {
            row.check_quotes(self.delimiter, width)?;
            if row.cells().skip(width).any(|cell| !cell.is_empty()) {
                return Err(row.error("this row has more cells than the header"));
            }
        }
        match self.rows.is_empty() {
            true => Err(self.header.error("no rows follow this header")),
            false => Ok(()),
        }
    }

    /// The cell with a decimal comma made a point.
    fn plain(&self, row: &Row, column: usize) -> Result<String, Diagnostic> {
        let cell = row.cell(column);
        if self.marks.is_ambiguous(cell, self.delimiter) {
            let error = row.error(format!("`{cell}` may have decimals or thousands"));
            return Err(error.with_help(ONE_MARK));
        }
        Ok(with_point(cell))
    }

    /// A warning at the first number in `columns` that may have thousands after all.
    fn guessed_mark(&self, columns: &[usize]) -> Option<Diagnostic> {
        self.rows.iter().find_map(|row| {
            let mut cells = columns.iter().map(|column| row.cell(*column));
            let cell = cells.find(|cell| self.marks.is_guessed(cell, self.delimiter))?;
            let message = format!("`{cell}` is read with decimals, and not with thousands");
            Some(Diagnostic::warning(row.span, message).with_help(ONE_MARK))
        })
    }

    fn time(&self, row: &Row, column: usize) -> Result<Rational, Diagnostic> {
        let cell = row.cell(column);
        let time =
            value::number(&self.plain(row, column)?).filter(|time| *time >= Rational::default());
        time.ok_or_else(|| {
            let error = row.error(format!("expected a time from 0 on, found `{cell}`"));
            match cell.starts_with(char::is_alphabetic) && row.span == self.rows[0].span {
                true => error.with_help("a row of units has them in brackets, as in `[s]`"),
                false => error,
            }
        })
    }

    fn value(&self, row: &Row, column: usize, variable: &Variable) -> Result<Value, Diagnostic> {
        let read = match is_label(variable) {
            true => value::of(variable, row.whole_cell(column))
                .or_else(|_| value::of(variable, row.cell(column))),
            false => value::of(variable, &self.plain(row, column)?),
        };
        read.map_err(|message| row.error(message))
    }
}

/// Whether the values of `variable` are text, even where they look like numbers.
fn is_label(variable: &Variable) -> bool {
    matches!(variable.ty, Type::Enum(_))
}
