//! Tokens. Typographic operators, as a word processor or a paper has them, are read too.

use hydd_model::{SourceId, Span};
use logos::Logos;

use crate::{Diagnostic, limits};

/// Keywords are [`Token::Word`]s, because which words are reserved depends on the dialect.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n]+")]
pub(crate) enum Token {
    #[regex(r"[a-zA-Z_]", word)]
    Word,
    #[regex(r"([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    Number,
    /// A label in quotes, which only options have.
    #[regex(r#""[^"\n]*""#)]
    Quoted,
    #[token("(*")]
    Comment,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token(".")]
    Dot,
    #[regex("'|’|′")]
    Prime,
    #[token("#")]
    Hash,
    #[token("+")]
    Plus,
    #[regex("-|−|–")]
    Minus,
    #[regex(r"\*|×|·")]
    Times,
    #[token("/")]
    Slash,
    #[token("<")]
    Less,
    #[regex("<=|≤")]
    AtMost,
    #[token(">")]
    Greater,
    #[regex(">=|≥")]
    AtLeast,
    #[regex("==?")]
    Equal,
    #[regex("<>|!=|~=|≠")]
    Unequal,
    #[regex("!|¬")]
    Not,
    #[regex("&&?|∧")]
    And,
    #[regex(r"\|\|?|∨")]
    Or,
    #[regex("=>|⇒")]
    Implies,
    End,
}

/// Takes the rest of a name, whose parts may be joined by dots or tildes.
fn word(lexer: &mut logos::Lexer<Token>) {
    let inner = |character: char| character.is_alphanumeric() || character == '_';
    let rest = lexer.remainder();
    let end = rest
        .char_indices()
        .find(|&(offset, character)| match character {
            '.' | '~' => !rest[offset + 1..].starts_with(inner),
            _ => !inner(character),
        });
    lexer.bump(end.map_or(rest.len(), |(offset, _)| offset));
}

/// The length of the rest of a comment whose opening has been read, if it ends.
fn comment_length(rest: &str) -> Option<usize> {
    let (mut depth, mut offset) = (1_usize, 0);
    while depth > 0 {
        (depth, offset) = match rest.as_bytes().get(offset..offset + 2)? {
            b"(*" => (depth + 1, offset + 2),
            b"*)" => (depth - 1, offset + 2),
            _ => (depth, offset + 1),
        };
    }
    Some(offset)
}

/// The tokens of `text` without its comments. The last is [`Token::End`].
pub(crate) fn tokens(text: &str, source: SourceId) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let mut lexer = Token::lexer(text);
    let mut found: Vec<(Token, Span)> = Vec::new();
    let span_of = |range: std::ops::Range<usize>| Span {
        source,
        start: range.start as u32,
        end: range.end as u32,
    };
    while let Some(token) = lexer.next() {
        let span = span_of(lexer.span());
        match token {
            Ok(Token::Comment) => {
                let length = comment_length(lexer.remainder()).ok_or_else(|| {
                    Diagnostic::error(span, "this comment is never closed")
                        .with_help("comments nest, so each `(*` needs its own `*)`")
                })?;
                lexer.bump(length);
            }
            Ok(token) => found.push((token, span)),
            Err(()) if lexer.slice().starts_with(char::is_alphabetic) => {
                word(&mut lexer);
                found.push((Token::Word, span_of(lexer.span())));
            }
            Err(()) => return Err(stray(lexer.slice(), span)),
        }
    }
    let end = found.last().map_or(0, |(_, span)| span.end as usize);
    found.push((Token::End, span_of(end..end)));
    Ok(found)
}

/// Refuses the token at `span` if the `count` before it is the most that a file may have. A list
/// of tokens takes many times the memory of its text.
pub(crate) fn check_token_count(count: usize, span: Span) -> Result<(), Diagnostic> {
    let limit = limits::TOKENS;
    if count < limit {
        return Ok(());
    }
    let message = format!("the file has more names, numbers and symbols than the limit of {limit}");
    Err(Diagnostic::error(span, message))
}

fn stray(text: &str, span: Span) -> Diagnostic {
    let character = text.chars().next().unwrap_or_default();
    let message = format!(
        "unexpected character `{}` (U+{:04X})",
        character.escape_debug(),
        u32::from(character)
    );
    let error = Diagnostic::error(span, message);
    match character {
        '^' => error.with_help("there are no powers; write a product"),
        '\0' | '\u{fffd}' => error.with_help("this is not a text file, or its encoding is damaged"),
        _ => error,
    }
}
