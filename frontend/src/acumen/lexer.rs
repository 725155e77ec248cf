//! From text to tokens, for both syntaxes.

use hydd_model::{SourceId, Span};
use logos::Logos;

use super::Fallible;
use crate::Diagnostic;
use crate::syntax::check_token_count;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
pub enum Class {
    /// A name or a keyword, with its primes.
    #[regex(r"[\p{Alphabetic}_][\p{Alphabetic}_0-9]*'*")]
    Word,
    #[regex(r"([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][+-]?[0-9]+)?", bare_point)]
    Number,
    /// There are no escapes.
    #[regex(r#""[^"\n]*""#)]
    Text,
    #[regex(
        r"[-+*/%^<>=(),;:.?|&#'\[\]]|\.[-+*/^.]|[<>=~!:]=|&&|\|\||->|<>|<<|>>|\[=\]|=\[[it]\]|\+/-"
    )]
    Symbol,
    #[token("//")]
    LineComment,
    #[token("/*")]
    Comment,
    End,
}

/// Takes a point that no digit follows, and an exponent after it: `2.` is a real, as is `2.e3`.
fn bare_point(lexer: &mut logos::Lexer<Class>) {
    let is_digit = |own: char| own.is_ascii_digit();
    let rest = lexer.remainder().strip_prefix('.');
    let Some(rest) =
        rest.filter(|rest| !rest.starts_with('.') && lexer.slice().chars().all(is_digit))
    else {
        return;
    };
    let exponent = rest
        .strip_prefix(['e', 'E'])
        .map(|own| own.strip_prefix(['+', '-']).unwrap_or(own));
    let after = (exponent.filter(|own| own.starts_with(is_digit)))
        .map_or(rest, |own| own.trim_start_matches(is_digit));
    lexer.bump(1 + rest.len() - after.len());
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
    /// For an opening bracket, the position of the token after the one that closes it.
    pub after_group: usize,
}

/// The tokens of `text`, of which the last is [`Class::End`].
pub fn tokens(text: &str, source: SourceId) -> Fallible<Vec<Token<'_>>> {
    let token = |class, range: std::ops::Range<usize>| Token {
        class,
        span: Span {
            source,
            start: range.start as u32,
            end: range.end as u32,
        },
        text: &text[range],
        after_group: usize::MAX,
    };
    let (mut lexer, mut found) = (Class::lexer(text), Vec::new());
    while let Some(class) = lexer.next() {
        let (here, rest) = (token(Class::End, lexer.span()), lexer.remainder());
        check_token_count(found.len(), here.span)?;
        match class {
            Ok(Class::LineComment) => lexer.bump(rest.find('\n').unwrap_or(rest.len())),
            Ok(Class::Comment) => {
                let unclosed = || Diagnostic::error(here.span, "this comment is never closed");
                lexer.bump(rest.find("*/").ok_or_else(unclosed)? + 2);
            }
            Ok(class) => found.push(Token { class, ..here }),
            Err(()) => return Err(stray(here)),
        }
    }
    let end = found.last().map_or(0, |last| last.span.end as usize);
    found.push(token(Class::End, end..end));
    pair_brackets(&mut found);
    Ok(found)
}

fn pair_brackets(tokens: &mut [Token]) {
    let mut open = Vec::new();
    for position in 0..tokens.len() {
        match tokens[position].text {
            "(" | "[" => open.push(position),
            ")" | "]" => {
                if let Some(start) = open.pop() {
                    tokens[start].after_group = position + 1;
                }
            }
            _ => {}
        }
    }
}

fn stray(token: Token) -> Diagnostic {
    let first = token.text.chars().next().unwrap_or_default();
    let message = match first {
        '"' => "this string is not closed on its line".to_owned(),
        _ => format!(
            "the character `{}` (U+{:04X}) has no meaning in Acumen",
            first.escape_debug(),
            u32::from(first)
        ),
    };
    let error = Diagnostic::error(token.span, message);
    match first {
        '’' | '′' => error.with_help("a derivative is written with the plain apostrophe `'`"),
        '!' => error.with_help("a negation is written `not(...)`"),
        _ => error,
    }
}
