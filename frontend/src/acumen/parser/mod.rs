//! From tokens to a tree. Each declaration says by its keyword which syntax it is in.

mod declarations;
mod expressions;
mod statements;

use hydd_model::{SourceId, Span};

use super::Fallible;
use super::ast::{Library, Name};
use super::lexer::{Class, Token, tokens};
use crate::{Diagnostic, limits};

const KEYWORDS: &[&str] = &[
    "case",
    "claim",
    "create",
    "else",
    "elseif",
    "end",
    "false",
    "for",
    "foreach",
    "hypothesis",
    "if",
    "in",
    "let",
    "move",
    "terminate",
    "true",
];

/// Each of these is a name in the other syntax.
const MODEL_KEYWORDS: &[&str] = &[
    "always",
    "do",
    "initially",
    "match",
    "model",
    "noelse",
    "then",
    "with",
];
const CLASS_KEYWORDS: &[&str] = &["class", "private", "switch"];

/// What ends a list of statements or of declarations.
const CLOSERS: &[&str] = &[
    "", ")", "]", "|", "#", "always", "case", "class", "else", "elseif", "end", "model", "noelse",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Syntax {
    /// `model ... initially ... always`
    Model,
    /// `class ... private ... end`
    Class,
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
    syntax: Syntax,
    library: &'a mut Library,
    warnings: &'a mut Vec<Diagnostic>,
}

/// Adds the declarations of `text` to `library`, and returns the files that it includes.
pub fn parse(
    text: &str,
    source: SourceId,
    library: &mut Library,
    warnings: &mut Vec<Diagnostic>,
) -> Fallible<Vec<Name>> {
    let tokens = tokens(text, source)?;
    if let Some(old) = tokens.iter().find(|token| token.text == "[=]") {
        let message = "this is the syntax of 2012, whose discrete assignments are sequential";
        return Err(Diagnostic::unsupported(old.span, message)
            .with_help("write `=` for a continuous equation and `:=` for a discrete assignment"));
    }
    if let Some(marked) = tokens
        .iter()
        .find(|token| matches!(token.text, "=[i]" | "=[t]"))
    {
        let message = format!("equations with `{}` are not supported", marked.text);
        return Err(Diagnostic::unsupported(marked.span, message)
            .with_help("write `=`, with the derivative on its left"));
    }
    let mut parser = Parser {
        tokens,
        position: 0,
        nesting: 0,
        syntax: Syntax::Model,
        library,
        warnings,
    };
    parser.file()
}

impl<'a> Parser<'a> {
    fn token(&self, position: usize) -> Token<'a> {
        self.tokens[position.min(self.tokens.len() - 1)]
    }

    fn ahead(&self, distance: usize) -> Token<'a> {
        self.token(self.position + distance)
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn is_at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    fn advance(&mut self) -> Name {
        let Token { text, span, .. } = self.peek();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        Name {
            text: text.into(),
            span,
        }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.is_at(text);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Fallible<()> {
        match self.eat(text) {
            true => Ok(()),
            false => {
                Err((self.unexpected(&format!("`{text}`"))).suggesting(self.peek().text, [text]))
            }
        }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek() {
            token if token.class == Class::End => "the end of the text".to_owned(),
            token => format!("`{:.40}`", token.text),
        };
        Diagnostic::error(
            self.peek().span,
            format!("expected {wanted}, found {found}"),
        )
    }

    /// The span from `start` to the end of what has been read.
    fn since(&self, start: Span) -> Span {
        start.to(self.token(self.position.saturating_sub(1)).span)
    }

    fn is_name(&self, token: Token) -> bool {
        let own = match self.syntax {
            Syntax::Model => MODEL_KEYWORDS,
            Syntax::Class => CLASS_KEYWORDS,
        };
        token.class == Class::Word && !KEYWORDS.contains(&token.text) && !own.contains(&token.text)
    }

    fn is_at_name(&self) -> bool {
        self.is_name(self.peek())
    }

    /// A name with its primes, which may stand apart from it.
    fn name(&mut self) -> Fallible<Name> {
        if !self.is_at_name() {
            return Err(self.unexpected("a name"));
        }
        let Name { text, span } = self.advance();
        let mut text = text.to_string();
        while self.eat("'") {
            text.push('\'');
        }
        Ok(Name {
            text: text.into(),
            span: self.since(span),
        })
    }

    /// A string without its quotes.
    fn string(&mut self) -> Fallible<Name> {
        let Token { class, text, .. } = self.peek();
        if class != Class::Text {
            return Err(self.unexpected("a string"));
        }
        Ok(Name {
            text: text[1..text.len() - 1].into(),
            ..self.advance()
        })
    }

    /// Items between commas up to `close`, whose opening has been read.
    fn until<T>(&mut self, close: &str, item: fn(&mut Self) -> Fallible<T>) -> Fallible<Vec<T>> {
        let mut items = Vec::new();
        while !self.is_at(close) {
            items.push(item(self)?);
            if !self.eat(",") {
                break;
            }
        }
        self.expect(close)?;
        Ok(items)
    }

    /// Whether a list ends before the token at `position`.
    fn closes(&self, position: usize) -> bool {
        let (token, next) = (self.token(position), self.token(position + 1));
        match self.is_name(token) {
            true => {
                matches!(token.text, "class" | "function" | "model") && next.class == Class::Word
            }
            false => CLOSERS.contains(&token.text),
        }
    }

    /// Runs `item` for each item of a list of statements or declarations.
    fn each_item(&mut self, mut item: impl FnMut(&mut Self) -> Fallible<()>) -> Fallible<()> {
        let separator = match self.syntax {
            Syntax::Model => ",",
            Syntax::Class => ";",
        };
        while !self.closes(self.position) {
            item(self)?;
            if !self.eat(separator) && !self.closes(self.position) {
                let error = self.unexpected(&format!("`{separator}`"));
                return Err(error.suggesting(self.peek().text, CLOSERS.iter().copied()));
            }
        }
        Ok(())
    }

    /// Passes over an item that sets a variable of the display, whose value has a syntax of its own.
    fn skip_display(&mut self) -> bool {
        let owner = if self.ahead(1).text == "." { 2 } else { 0 };
        if !is_display(self.ahead(owner).text) {
            return false;
        }
        while !self.closes(self.position) && !matches!(self.peek().text, "," | ";") {
            self.position = match self.peek().after_group {
                usize::MAX => self.position + 1,
                after => after,
            };
        }
        true
    }

    /// Runs `inner` one level deeper. Every recursion of the grammar passes through here.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        if self.nesting > limits::NESTING {
            let message = format!(
                "this is nested deeper than the limit of {}",
                limits::NESTING
            );
            return Err(Diagnostic::error(self.peek().span, message));
        }
        self.nesting += 1;
        let result = inner(self);
        self.nesting -= 1;
        result
    }
}

/// Whether `name` only says what is drawn.
pub fn is_display(name: &str) -> bool {
    matches!(name, "_3D" | "_3DView" | "_plot")
}
