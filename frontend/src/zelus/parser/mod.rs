//! From tokens to declarations, by recursive descent. It stops at the first error.

mod automata;
mod control;
mod declarations;
mod early;
mod equations;
mod expressions;
mod operands;
mod patterns;

use hydd_model::{SourceId, Span};

use super::ast::{Declaration, Name, Path};
use super::lexer::{Class, Token, tokens};
use super::{Dialect, Fallible};
use crate::{Diagnostic, limits};

pub fn parse(
    text: &str,
    source: SourceId,
    dialect: Dialect,
    warnings: &mut Vec<Diagnostic>,
) -> Fallible<Vec<Declaration>> {
    let mut parser = Parser {
        tokens: tokens(text, source, dialect, warnings)?,
        warnings,
        position: 0,
        dialect,
        nesting: 0,
        height: 0,
        and_is_boolean: false,
    };
    parser.declarations()
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    warnings: &'a mut Vec<Diagnostic>,
    position: usize,
    dialect: Dialect,
    nesting: usize,
    /// The links of chains of operators on the longest path through what has just been read.
    height: usize,
    /// The early dialect uses `and` between formulas as well as between equations.
    and_is_boolean: bool,
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Fallible<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek();
        let found = match token.class {
            Class::End => "the end of the file".to_owned(),
            Class::Text => "a string".to_owned(),
            _ => format!("`{}`", token.text),
        };
        Diagnostic::error(token.span, format!("expected {what}, found {found}"))
    }

    fn unsupported(&self, what: &str) -> Diagnostic {
        Diagnostic::unsupported(self.peek().span, format!("{what} are not supported"))
    }

    /// Warns that what has been read since `start` groups otherwise than it looks.
    fn warn_of_grouping(&mut self, start: Span, written: &str, meant: &str) {
        let message = format!("in Zélus `{written}` is `{meant}`");
        let warning = Diagnostic::warning(self.since(start), message);
        (self.warnings).push(warning.with_help("write parentheses to say which is meant"));
    }

    fn is_early(&self) -> bool {
        self.dialect == Dialect::Early
    }

    /// From `start` to the end of the last token that was read.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    /// The next token as a name, whatever it is.
    fn take_name(&mut self) -> Name {
        let token = self.advance();
        Name {
            text: token.text.into(),
            span: token.span,
        }
    }

    fn name(&mut self, class: Class) -> Fallible<Name> {
        match class {
            _ if self.peek().class == class => Ok(self.take_name()),
            Class::Upper => Err(self.expected("a name with a capital")),
            _ => Err(self.expected("a name")),
        }
    }

    fn module_prefix(&mut self) -> Option<Name> {
        let qualifies = self.peek().class == Class::Upper && self.ahead(1).text == ".";
        qualifies.then(|| {
            let module = self.take_name();
            self.advance();
            module
        })
    }

    fn path(&mut self, class: Class) -> Fallible<Path> {
        Ok(Path {
            module: self.module_prefix(),
            name: self.name(class)?,
        })
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Fallible<T>,
    ) -> Fallible<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items with `;` between them and perhaps after the last, and then `close`.
    fn listed<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Fallible<T>,
    ) -> Fallible<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(";") && !self.at(close) {
            items.push(item(self)?);
        }
        self.expect(close)?;
        Ok(items)
    }

    /// The result of `item` if `keyword` comes before it.
    fn after<T>(
        &mut self,
        keyword: &str,
        item: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<Option<T>> {
        self.eat(keyword).then(|| item(self)).transpose()
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        if self.nesting >= limits::NESTING {
            let message = format!(
                "this is nested deeper than the limit of {}",
                limits::NESTING
            );
            return Err(Diagnostic::error(self.peek().span, message));
        }
        let height = std::mem::take(&mut self.height);
        self.nesting += 1;
        let result = inner(self);
        self.nesting -= 1;
        self.height = self.height.max(height);
        result
    }

    /// Counts one more link of a chain.
    fn lengthen(&mut self) -> Fallible<()> {
        self.height += 1;
        if self.height > limits::CHAIN {
            let message = format!("this chain is longer than the limit of {}", limits::CHAIN);
            return Err(Diagnostic::error(self.peek().span, message));
        }
        Ok(())
    }
}
