//! From text to tokens, by the lexical conventions of OCaml.

use hydd_model::{SourceId, Span};
use rustc_hash::FxHashSet;

use super::comments::Comments;
use super::{Dialect, Fallible};
use crate::Diagnostic;
use crate::syntax::check_token_count;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Lower,
    Upper,
    Integer,
    Float,
    Text,
    Character,
    TypeVariable,
    /// A keyword, an operator or punctuation.
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
}

const KEYWORDS: &str = "and as automaton continue der do done else emit end every false fby \
    hybrid if in init last let local match mod node open or period pre present rec reset then \
    true type unless until up val where with";

/// Words that the early dialect leaves free for names.
const LATER_KEYWORDS: &str = "asr atomic disc discrete forall fun initialize inline land lor lsl \
    lsr lxor next on run unsafe";

const PUNCTUATION: &[&str] = &[
    "-A->", "-AD->", "-AS->", "-C->", "-D->", "-S->", "[|", "|]", ";;", "..", "(", ")", "[", "]",
    "{", "}", ",", ";", ":", ".", "?",
];

const OPERATOR_CHARACTERS: &str = "!$%&*+-./<=>@^|~";

/// The tokens of `text`, of which the last is [`Class::End`].
pub fn tokens<'a>(
    text: &'a str,
    source: SourceId,
    dialect: Dialect,
    warnings: &mut Vec<Diagnostic>,
) -> Fallible<Vec<Token<'a>>> {
    let span = |start: usize, length: usize| Span {
        source,
        start: start as u32,
        end: (start + length) as u32,
    };
    let (mut found, mut comments) = (Vec::new(), Comments::new(dialect));
    let mut operators = FxHashSet::default();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let length = if rest.starts_with("(*") {
            comments.length(rest, span(start, 2), warnings)?
        } else {
            operators.extend(named_operator(rest));
            let fault = |message| Diagnostic::error(span(start, first.len_utf8()), message);
            let (class, length) = token(rest, first, dialect, &operators).map_err(fault)?;
            check_token_count(found.len(), span(start, length))?;
            found.push(Token {
                class,
                text: &rest[..length],
                span: span(start, length),
            });
            length
        };
        rest = rest[length..].trim_start();
    }
    found.push(Token {
        class: Class::End,
        text: "",
        span: span(text.trim_end().len(), 0),
    });
    if dialect == Dialect::Current {
        reserve_before(&mut found);
    }
    Ok(found)
}

/// Makes `before` a keyword, unless the file uses it as a name, which the compiler would refuse.
fn reserve_before(tokens: &mut [Token]) {
    let is_name = |pair: &[Token]| pair[0].text == "before" && "=,):".contains(pair[1].text);
    if !tokens.windows(2).any(is_name) {
        let keywords = tokens.iter_mut().filter(|token| token.text == "before");
        keywords.for_each(|token| token.class = Class::Symbol);
    }
}

/// The operator that `text` starts with in parentheses, as where one is declared.
fn named_operator(text: &str) -> Option<&str> {
    let inner = text.strip_prefix('(')?.trim_start_matches(' ');
    let run = prefix(inner, |next| OPERATOR_CHARACTERS.contains(next));
    let after = inner[run.len()..].trim_start_matches(' ');
    (!run.is_empty() && after.starts_with(')')).then_some(run)
}

fn token(
    text: &str,
    first: char,
    dialect: Dialect,
    operators: &FxHashSet<&str>,
) -> Result<(Class, usize), String> {
    if let Some(mark) = PUNCTUATION.iter().find(|mark| text.starts_with(**mark)) {
        return Ok((Class::Symbol, mark.len()));
    }
    match first {
        '0'..='9' => Ok(number(text)),
        '"' => quoted(text, '"')
            .map(|length| (Class::Text, length))
            .ok_or_else(|| "this string is never closed".to_owned()),
        '\'' => Ok(match quoted(text, '\'') {
            Some(length) if length == 3 || text[1..].starts_with('\\') => {
                (Class::Character, length)
            }
            _ => (Class::TypeVariable, word(text).len()),
        }),
        _ if first.is_uppercase() => Ok((Class::Upper, word(text).len())),
        _ if first.is_alphabetic() || first == '_' => {
            let word = word(text);
            let reserved = word == "_" || is_keyword(word, dialect);
            let class = if reserved {
                Class::Symbol
            } else {
                Class::Lower
            };
            Ok((class, word.len()))
        }
        _ if OPERATOR_CHARACTERS.contains(first) => Ok((Class::Symbol, operator(text, operators))),
        _ => Err(format!(
            "the character `{first}` (U+{:04X}) has no meaning in Zélus",
            u32::from(first)
        )),
    }
}

fn is_keyword(word: &str, dialect: Dialect) -> bool {
    let own = match dialect {
        Dialect::Current => LATER_KEYWORDS,
        Dialect::Early => "assert",
    };
    let mut keywords = KEYWORDS.split(' ').chain(own.split(' '));
    keywords.any(|keyword| keyword == word)
}

fn prefix(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|next| !belongs(next)).unwrap_or(text.len())]
}

fn word(text: &str) -> &str {
    prefix(text, |next| next.is_alphanumeric() || "_'".contains(next))
}

/// A sign that ends a longer run belongs to the operand, as in `x<=-1`, unless the whole run is
/// among the `declared` operators.
fn operator(text: &str, declared: &FxHashSet<&str>) -> usize {
    let run = prefix(text, |next| OPERATOR_CHARACTERS.contains(next));
    match run.strip_suffix("-.").or_else(|| run.strip_suffix('-')) {
        Some(head) if !head.is_empty() && head != "~" && !declared.contains(run) => head.len(),
        _ => run.len(),
    }
}

/// The base and the digits of an integer at the start of `text` that is not a decimal one.
pub fn based(text: &str) -> Option<(u32, &str)> {
    let base = match text.get(..2)? {
        "0x" | "0X" => 16,
        "0o" | "0O" => 8,
        "0b" | "0B" => 2,
        _ => return None,
    };
    let digits = prefix(&text[2..], |next| next.is_digit(base));
    (!digits.is_empty()).then_some((base, digits))
}

fn number(text: &str) -> (Class, usize) {
    if let Some((_, digits)) = based(text) {
        return (Class::Integer, 2 + digits.len());
    }
    let digits = |from: usize| {
        from + prefix(&text[from..], |next| next.is_ascii_digit() || next == '_').len()
    };
    let whole = digits(0);
    let mut end = whole;
    if text[end..].starts_with('.') && !text[end..].starts_with("..") {
        end = digits(end + 1);
    }
    if text[end..].starts_with(['e', 'E']) {
        let exponent = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        if digits(exponent) > exponent {
            end = digits(exponent);
        }
    }
    if end == whole {
        (Class::Integer, end)
    } else {
        (Class::Float, end)
    }
}

/// The length of what stands between the `quote` at the start of `text` and the next, with both.
pub fn quoted(text: &str, quote: char) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    while let Some((offset, next)) = characters.next() {
        match next {
            '\\' => drop(characters.next()),
            '\n' if quote == '\'' => return None,
            _ if next == quote => return Some(offset + 1),
            _ => {}
        }
    }
    None
}
