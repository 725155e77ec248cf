//! Where a comment ends. Comments nest, and the compiler reads strings and characters inside them,
//! so that a `*)` between quotes closes nothing.

use hydd_model::Span;

use super::lexer::quoted;
use super::{Dialect, Fallible};
use crate::Diagnostic;

pub struct Comments {
    /// False once that has left a comment open. The compiler refuses such a file, whose author
    /// took a quote in a comment for plain text.
    reads_strings: bool,
}

impl Comments {
    pub fn new(dialect: Dialect) -> Comments {
        let reads_strings = dialect == Dialect::Current;
        Comments { reads_strings }
    }

    /// The length of the comment at the start of `text`, whose `(*` is at `opening`.
    pub fn length(
        &mut self,
        text: &str,
        opening: Span,
        warnings: &mut Vec<Diagnostic>,
    ) -> Fallible<usize> {
        let compiled = self.reads_strings.then(|| end(text, true)).flatten();
        self.reads_strings = compiled.is_some();
        let Some(length) = compiled else {
            let unclosed = || Diagnostic::error(opening, "this comment is never closed");
            return end(text, false).ok_or_else(unclosed);
        };
        if end(&text[..length], false).is_some_and(|plain| plain < length) {
            let message = "this comment goes on past a `*)`, which stands between two `\"`";
            let help =
                "the compiler reads strings inside comments, so pair each `\"` within its own";
            warnings.push(Diagnostic::warning(opening, message).with_help(help));
        }
        Ok(length)
    }
}

fn end(text: &str, reads_strings: bool) -> Option<usize> {
    let (mut depth, mut offset) = (0, 0);
    loop {
        let (length, change) = match &text.as_bytes()[offset..] {
            [] => return None,
            [b'(', b'*', ..] => (2, 1),
            [b'*', b')', ..] => (2, -1),
            _ if !reads_strings => (1, 0),
            [b'"', ..] => (quoted(&text[offset..], '"')?, 0),
            [b'\'', b'\'', ..] => (2, 0),
            [
                b'\'',
                b'\\',
                b'\\' | b'\'' | b'n' | b't' | b'b' | b'r',
                b'\'',
                ..,
            ] => (4, 0),
            [b'\'', inner, b'\'', ..] if *inner != b'\\' => (3, 0),
            _ => (1, 0),
        };
        (offset, depth) = (offset + length, depth + change);
        if depth == 0 {
            return Some(offset);
        }
    }
}
