//! The rows of a CSV file, each with its place.

use hydd_frontend::Diagnostic;
use hydd_model::{SourceId, Span};

use super::value;

pub(super) struct Row {
    /// Without their quotes, and with the spaces around them.
    written: Vec<String>,
    pub span: Span,
    /// Whether the quotes of its text pair up.
    is_balanced: bool,
}

/// A spreadsheet takes a cell that starts with `'` as text, and that is no part of it.
fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').unwrap_or(cell)
}

impl Row {
    /// A row may leave out empty cells at its end.
    pub fn cell(&self, column: usize) -> &str {
        self.written
            .get(column)
            .map_or("", |cell| unguarded(cell.trim()))
    }

    /// The cell with its spaces, which may be part of a label.
    pub fn whole_cell(&self, column: usize) -> &str {
        self.written.get(column).map_or("", |cell| unguarded(cell))
    }

    pub fn cells(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.written.len()).map(|column| self.cell(column))
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span, message)
    }

    /// A quote that is not closed makes one cell of all the text up to the next quote. A cell may
    /// have several lines, but not ones that read as rows of `width` cells.
    pub fn check_quotes(&self, delimiter: u8, width: usize) -> Result<(), Diagnostic> {
        let is_row = |line: &str| {
            let cells: Vec<&str> = line.split(char::from(delimiter)).collect();
            cells.len() >= width.max(2) || (cells.len() > 1 && value::number(cells[0]).is_some())
        };
        let mut later_lines = self.cells().flat_map(|cell| cell.lines().skip(1));
        if later_lines.any(|line| !self.is_balanced || is_row(line)) {
            let error = self.error("a quote in this row is not closed, so it hides the next rows");
            return Err(error.with_help("close the quote on its line, or remove it"));
        }
        Ok(())
    }
}

/// The rows of `text` that are not empty.
pub(super) fn rows(text: &str, source: SourceId, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    let mut reader = builder.from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let next = move || {
        let from = reader.position().byte() as usize;
        // Records of any width, from text in memory, cannot fail to be read.
        reader
            .read_record(&mut record)
            .ok()
            .filter(|found| *found)?;
        let to = reader.position().byte() as usize;
        let own = text.get(from..to)?.trim_start_matches('\n');
        let start = to - own.len();
        let end = start + own.find('\n').unwrap_or(own.len());
        let (start, end) = (start as u32, end as u32);
        Some(Row {
            written: record.iter().map(str::to_owned).collect(),
            span: Span { source, start, end },
            is_balanced: own.matches('"').count() % 2 == 0,
        })
    };
    std::iter::from_fn(next).filter(|row| row.cells().any(|cell| !cell.is_empty()))
}
