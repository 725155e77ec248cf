//! A position in a text, which always rests on a token or on the end.
//!
//! There is no list of tokens: files run to megabytes, and most of their text is skipped once a
//! cache has recognised it.

use hydd_model::{SourceId, Span};

use crate::Diagnostic;
use crate::syntax::Name;

/// The tool that a text is written for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tool {
    SpaceEx,
    Phaver,
}

impl Tool {
    fn continues_word(self, character: char) -> bool {
        character.is_alphanumeric()
            || matches!(character, '_' | '~')
            || (self == Tool::Phaver && matches!(character, '$' | '?'))
    }
}

pub(crate) struct Cursor<'a> {
    pub tool: Tool,
    text: &'a str,
    source: SourceId,
    position: usize,
    /// The end of the last token.
    taken: usize,
}

/// The operator that a word processor or a paper writes as `character`.
pub(crate) fn plain_spelling(character: char) -> Option<&'static str> {
    Some(match character {
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '−' | '–' => "-",
        '×' | '·' => "*",
        '’' | '′' => "'",
        '¬' => "!",
        '∧' => "&",
        '∨' => "|",
        _ => return None,
    })
}

impl<'a> Cursor<'a> {
    /// Reads `text` from `start` on. Spans are offsets into `text`.
    pub fn new(tool: Tool, text: &'a str, start: usize, source: SourceId) -> Cursor<'a> {
        let mut cursor = Cursor {
            tool,
            text,
            source,
            position: start,
            taken: start,
        };
        cursor.advance(0);
        cursor
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn at_end(&self) -> bool {
        self.position == self.text.len()
    }

    /// The next byte, or zero at the end.
    pub fn peek(&self) -> u8 {
        let byte = self.text.as_bytes().get(self.position);
        byte.copied().unwrap_or_default()
    }

    /// Takes `length` bytes, and the spaces and comments after them.
    pub fn advance(&mut self, length: usize) -> Name<'a> {
        let start = self.position;
        let text = &self.text[start..start + length];
        self.taken = start + text.trim_ascii_end().len();
        self.position += length;
        loop {
            let rest = self.rest();
            let line = || rest.find('\n').unwrap_or(rest.len());
            self.position += match rest.as_bytes() {
                [b' ' | b'\n' | b'\t' | b'\r', ..] => 1,
                [b'\\', b'\n', ..] => 2,
                [b'/', b'/', ..] | [b'#', ..] => line(),
                [b'-', b'-', ..] if self.tool == Tool::Phaver => line(),
                [b'/', b'*', ..] => match rest[2..].find("*/") {
                    Some(length) => length + 4,
                    None => break,
                },
                _ => break,
            };
        }
        Name {
            text,
            span: self.since(start),
        }
    }

    /// The span from the position `start` to the end of the last token.
    pub fn since(&self, start: usize) -> Span {
        self.span(start, self.taken.max(start))
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span {
            source: self.source,
            start: start as u32,
            end: end as u32,
        }
    }

    /// Takes `symbol` if it comes next, in its plain or its typographic form.
    pub fn eat(&mut self, symbol: &str) -> bool {
        let length = if self.peek().is_ascii() {
            self.rest().starts_with(symbol).then_some(symbol.len())
        } else {
            let next = self.rest().chars().next();
            next.filter(|next| plain_spelling(*next) == Some(symbol))
                .map(char::len_utf8)
        };
        length.map(|length| self.advance(length)).is_some()
    }

    /// Takes the first of `symbols` that comes next.
    pub fn eat_any<const N: usize>(&mut self, symbols: [&'static str; N]) -> Option<&'static str> {
        symbols.into_iter().find(|symbol| self.eat(symbol))
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), Diagnostic> {
        if self.eat(symbol) {
            return Ok(());
        }
        let mut error = self.unexpected(&format!("`{symbol}`"));
        if symbol == ";" && self.text[self.taken..self.position].contains('\n') {
            error.span = Some(self.span(self.taken, self.taken));
        }
        Err(error)
    }

    /// The characters of a name, and those of `others`, that come next.
    pub fn run(&self, others: &[char]) -> &'a str {
        let rest = self.rest();
        let end = rest.find(|next| !self.tool.continues_word(next) && !others.contains(&next));
        &rest[..end.unwrap_or(rest.len())]
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let after = self.rest().strip_prefix(word);
        let goes_on = |next| self.tool.continues_word(next);
        after.is_some_and(|after| !after.starts_with(goes_on)) && self.eat(word)
    }

    pub fn expect_word(&mut self, word: &str) -> Result<(), Diagnostic> {
        if self.eat_word(word) {
            return Ok(());
        }
        let error = self.unexpected(&format!("`{word}`"));
        Err(error.suggesting(self.run(&[]), [word]))
    }

    /// Reads the name of `what`, in which the characters of `others` may occur.
    pub fn name(&mut self, what: &str, others: &[char]) -> Result<Name<'a>, Diagnostic> {
        match self.run(others).len() {
            0 => Err(self.unexpected(what)),
            length => Ok(self.advance(length)),
        }
    }

    /// The decimal number that comes next, if one does.
    pub fn number(&mut self) -> Option<Name<'a>> {
        let bytes = self.rest().as_bytes();
        let digits = |from: usize| {
            let run = bytes[from..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit());
            from + run.count()
        };
        let whole = digits(0);
        let mut end = match bytes.get(whole) {
            Some(b'.') => digits(whole + 1),
            _ => whole,
        };
        if whole == 0 && end <= 1 {
            return None;
        }
        match bytes[end..] {
            [b'e' | b'E', b'0'..=b'9', ..] => end = digits(end + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => end = digits(end + 2),
            _ => {}
        }
        Some(self.advance(end))
    }

    /// The error for a next token that is not `wanted`.
    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let rest = self.rest();
        let length = match self.run(&[]).len() {
            0 => rest.chars().next().map_or(0, char::len_utf8),
            length => length,
        };
        let span = self.span(self.position, self.position + length);
        match &rest[..length] {
            "" => {
                let message = format!("expected {wanted}, found the end of the text");
                Diagnostic::error(self.span(self.taken, self.taken), message)
            }
            _ if rest.starts_with("/*") => Diagnostic::error(span, "this comment is never closed"),
            found => {
                let found = found.replace(char::is_control, "\u{fffd}");
                Diagnostic::error(span, format!("expected {wanted}, found `{found:.40}`"))
            }
        }
    }
}
