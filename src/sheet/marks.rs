//! Decimal points and commas. Either may also group thousands, which only the other numbers of a
//! file can tell.

use super::value;

/// How the numbers of a file use one of the two marks.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    #[default]
    Never,
    /// Only as in `1,200`.
    Ambiguous,
    Decimal,
}

#[derive(Default)]
pub(super) struct Marks {
    point: Use,
    comma: Use,
}

/// The mark in `cell`, if that may be a whole number with one mark before its thousands.
fn grouping_mark(cell: &str) -> Option<char> {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (head, tail) = (cell.trim_start_matches(['-', '+', '\u{2212}'])).split_once(['.', ','])?;
    let groups = (1..=3).contains(&head.len())
        && tail.len() == 3
        && !head.starts_with('0')
        && is_digits(head)
        && is_digits(tail);
    groups.then(|| if cell.contains(',') { ',' } else { '.' })
}

/// The number in `cell`, with a point if it has a decimal comma.
pub(super) fn with_point(cell: &str) -> String {
    let pointed = cell.contains(',').then(|| cell.replacen(',', ".", 1));
    (pointed.filter(|text| value::number(text).is_some())).unwrap_or_else(|| cell.to_owned())
}

impl Marks {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Marks {
        let mut marks = Marks::default();
        for cell in cells {
            let own = match cell.contains(',') {
                true => &mut marks.comma,
                false if cell.contains('.') => &mut marks.point,
                false => continue,
            };
            if *own != Use::Decimal && value::number(&with_point(cell)).is_some() {
                *own = grouping_mark(cell).map_or(Use::Decimal, |_| Use::Ambiguous);
            }
        }
        marks
    }

    /// Whether `cell` may well have thousands: the other mark is in use, or its own is the
    /// `delimiter`, which no decimal mark would be.
    pub fn is_ambiguous(&self, cell: &str, delimiter: u8) -> bool {
        match grouping_mark(cell) {
            Some(',') => delimiter == b',' || self.point != Use::Never,
            Some(_) => self.comma != Use::Never,
            None => false,
        }
    }

    /// Whether nothing shows that the mark of `cell` is a decimal one: no other number does, and it
    /// is not the usual one for the `delimiter`.
    pub fn is_guessed(&self, cell: &str, delimiter: u8) -> bool {
        match grouping_mark(cell) {
            Some(',') => delimiter != b';' && self.comma != Use::Decimal,
            Some(_) => delimiter == b';' && self.point != Use::Decimal,
            None => false,
        }
    }
}
