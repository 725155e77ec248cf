//! The grammar of expressions, from the loosest operator to the tightest.

use hydd_model::Span;

use super::number::{decimal, rival_name};
use super::{Dialect, Kind, Parser, Relation, Term, Token};
use crate::Diagnostic;

type Parsed<'a> = Result<Term<'a>, Diagnostic>;
type Links<'a, T> = Vec<(T, Term<'a>)>;

impl<'a> Parser<'a> {
    pub fn expression(&mut self) -> Parsed<'a> {
        self.nested(|parser| {
            parser.joined(
                Self::disjunction,
                |parser| parser.eat(Token::Implies),
                Kind::Implies,
            )
        })
    }

    fn disjunction(&mut self) -> Parsed<'a> {
        let or = |parser: &mut Self| parser.eat(Token::Or) || parser.eat_word("or");
        self.joined(Self::conjunction, or, Kind::Or)
    }

    fn conjunction(&mut self) -> Parsed<'a> {
        let and = |parser: &mut Self| parser.eat(Token::And) || parser.eat_word("and");
        match self.dialect {
            Dialect::Nbac => self.joined(Self::equalities, and, Kind::And),
            Dialect::Option => self.joined(Self::negation, and, Kind::And),
        }
    }

    /// The level of `=` in NBAC.
    fn equalities(&mut self) -> Parsed<'a> {
        let mut term = self.negation()?;
        term = self.membership(term)?;
        let links = self.links(Self::negation, Self::equality)?;
        if links.is_empty() {
            return Ok(term);
        }
        let whole = self.term(term.span, Kind::Equalities(Box::new(term), links));
        self.membership(whole)
    }

    /// Reads `in { .. }` after `value`, if that comes next.
    fn membership(&mut self, value: Term<'a>) -> Parsed<'a> {
        if !self.eat_word("in") {
            return Ok(value);
        }
        self.expect(Token::OpenBrace, "{")?;
        let options = self.separated(Self::expression)?;
        self.expect(Token::CloseBrace, "}")?;
        Ok(self.term(value.span, Kind::In(Box::new(value), options)))
    }

    fn negation(&mut self) -> Parsed<'a> {
        let start = self.next_span();
        if self.eat(Token::Not) || self.eat_word("not") {
            let operand = self.nested(Self::negation)?;
            return Ok(self.term(start, Kind::Not(Box::new(operand))));
        }
        let crossing = self.dialect == Dialect::Nbac || self.ahead(1).0 == Token::Open;
        if crossing && self.eat_word("up") {
            let level = self.sum()?;
            return Ok(self.term(start, Kind::Up(Box::new(level))));
        }
        let mut term = self.sum()?;
        let links = self.links(Self::sum, Self::comparison)?;
        if !links.is_empty() {
            term = self.term(start, Kind::Chain(Box::new(term), links));
        }
        match self.dialect {
            Dialect::Nbac => Ok(term),
            Dialect::Option => self.membership(term),
        }
    }

    fn equality(&self) -> Option<Relation> {
        match (self.peek(), self.next_text(), self.dialect) {
            (Token::Equal, ..) | (_, "eq", Dialect::Nbac) => Some(Relation::Equal),
            (Token::Unequal, ..) => Some(Relation::Unequal),
            (_, "xor", Dialect::Nbac) => Some(Relation::Xor),
            _ => None,
        }
    }

    fn comparison(&self) -> Option<Relation> {
        match (self.peek(), self.dialect) {
            (Token::Less, _) => Some(Relation::Less),
            (Token::AtMost, _) => Some(Relation::AtMost),
            (Token::Greater, _) => Some(Relation::Greater),
            (Token::AtLeast, _) => Some(Relation::AtLeast),
            (_, Dialect::Option) => self.equality(),
            (_, Dialect::Nbac) => None,
        }
    }

    fn sum(&mut self) -> Parsed<'a> {
        let subtracts = |parser: &Self| match parser.peek() {
            Token::Plus => Some(false),
            Token::Minus => Some(true),
            _ => None,
        };
        self.arithmetic(Self::product, subtracts, Kind::Sum)
    }

    fn product(&mut self) -> Parsed<'a> {
        let divides = |parser: &Self| match (parser.peek(), parser.ahead(1).0) {
            (Token::Times, _) => Some(false),
            // These open a comment in other languages, which the error about them explains.
            (Token::Slash, Token::Slash | Token::Times) => None,
            (Token::Slash, _) => Some(true),
            _ => None,
        };
        self.arithmetic(Self::signed, divides, Kind::Product)
    }

    fn signed(&mut self) -> Parsed<'a> {
        let start = self.next_span();
        let negative = self.eat(Token::Minus);
        if !negative && !self.eat(Token::Plus) {
            return self.atom();
        }
        let operand = self.nested(Self::signed)?;
        Ok(self.term(start, Kind::Sum(vec![(negative, operand)])))
    }

    fn atom(&mut self) -> Parsed<'a> {
        let start = self.next_span();
        if let Some(word) = self.word_type()? {
            let value = self.parenthesised(Self::expression)?;
            return Ok(self.term(start, Kind::Bounded(word, Box::new(value))));
        }
        let called = self.ahead(1).0 == Token::Open;
        let kind = match (self.peek(), self.next_text()) {
            (Token::Number, _) => return self.multiple(),
            (Token::Open, _) => self.parenthesised(Self::expression)?.kind,
            (Token::Hash, _) => {
                self.advance();
                Kind::AtMostOne(self.parenthesised(|parser| parser.separated(Self::expression))?)
            }
            (Token::Quoted, _) if self.dialect == Dialect::Option => {
                Kind::Name(self.advance().text.trim_matches('"'))
            }
            (_, "if") => self.conditional()?,
            (_, "true" | "false") => Kind::Bool(self.advance().text == "true"),
            (_, "loc") if called && self.dialect == Dialect::Option => {
                self.advance();
                Kind::Location(self.parenthesised(|parser| match parser.peek() {
                    Token::Close => Ok(""),
                    Token::Quoted => Ok(parser.advance().text.trim_matches('"')),
                    _ => Ok(parser.name()?.text),
                })?)
            }
            _ if self.at_name() && self.is_index(1) => Kind::Name(self.element()),
            (_, name) if called && self.at_name() => {
                let error = Diagnostic::error(start, format!("there is no function `{name}`"));
                return Err(error.suggesting(name, ["up", "not", "if"]));
            }
            _ if self.at_name() => Kind::Name(self.advance().text),
            (_, "not") => {
                let error = self.unexpected("an expression");
                return Err(error.with_help("put the negation in parentheses"));
            }
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(self.term(start, kind))
    }

    /// An `if` with all its `else if`s. Its last branch reaches as far right as it can.
    fn conditional(&mut self) -> Result<Kind<'a>, Diagnostic> {
        let mut cases = Vec::new();
        while self.eat_word("if") {
            let condition = self.expression()?;
            self.expect_word("then")?;
            cases.push((condition, self.expression()?));
            self.expect_word("else")?;
        }
        Ok(Kind::If(cases, Box::new(self.expression()?)))
    }

    /// A number, with the denominator and the name that directly follow it: `1/3x`.
    fn multiple(&mut self) -> Parsed<'a> {
        let start = self.next_span();
        // In an option `x/2/3` divides twice, whereas in NBAC `2/3` is one number wherever it is.
        let divisor = self.dialect == Dialect::Option && self.previous().0 == Token::Slash;
        let fraction = self.at_fraction() && !divisor;
        let mut factors = vec![(false, self.number()?)];
        if fraction {
            self.advance();
            factors.push((true, self.number()?));
        }
        let touches = self.next_span().start == self.previous().1.end;
        let follows = touches || (self.dialect == Dialect::Nbac && !self.at_new_line());
        if follows && self.at_name() {
            let name = self.advance();
            factors.push((false, self.term(name.span, Kind::Name(name.text))));
        }
        Ok(match factors.len() {
            1 => factors.remove(0).1,
            _ => self.term(start, Kind::Product(factors)),
        })
    }

    fn at_fraction(&self) -> bool {
        let [(_, above), (bar, _), (kind, below)] = [0, 1, 2].map(|distance| self.ahead(distance));
        let whole = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        (bar, kind) == (Token::Slash, Token::Number)
            && above.span.end + 1 == below.span.start
            && whole(above.text)
            && whole(below.text)
    }

    fn number(&mut self) -> Parsed<'a> {
        let literal = self.advance();
        let value =
            decimal(literal.text).map_err(|limit| Diagnostic::error(literal.span, limit))?;
        Ok(self.term(
            literal.span,
            Kind::Number(Box::new(value), rival_name(literal.text)),
        ))
    }

    fn parenthesised<T>(
        &mut self,
        inner: fn(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        self.expect(Token::Open, "(")?;
        let result = inner(self)?;
        self.expect(Token::Close, ")")?;
        Ok(result)
    }

    /// Operands between occurrences of one operator, which `operator` reads.
    fn joined(
        &mut self,
        operand: fn(&mut Self) -> Parsed<'a>,
        operator: fn(&mut Self) -> bool,
        kind: fn(Vec<Term<'a>>) -> Kind<'a>,
    ) -> Parsed<'a> {
        let first = operand(self)?;
        if !operator(self) {
            return Ok(first);
        }
        let mut parts = vec![first, operand(self)?];
        while operator(self) {
            parts.push(operand(self)?);
        }
        Ok(self.term(parts[0].span, kind(parts)))
    }

    /// Operands between an operator and its inverse.
    fn arithmetic(
        &mut self,
        operand: fn(&mut Self) -> Parsed<'a>,
        inverse: fn(&Self) -> Option<bool>,
        kind: fn(Links<'a, bool>) -> Kind<'a>,
    ) -> Parsed<'a> {
        let first = operand(self)?;
        let mut parts = self.links(operand, inverse)?;
        if parts.is_empty() {
            return Ok(first);
        }
        parts.insert(0, (false, first));
        Ok(self.term(parts[0].1.span, kind(parts)))
    }

    /// Any number of operators that `operator` recognises, each with the operand after it.
    fn links<T>(
        &mut self,
        operand: fn(&mut Self) -> Parsed<'a>,
        operator: fn(&Self) -> Option<T>,
    ) -> Result<Links<'a, T>, Diagnostic> {
        let mut links = Vec::new();
        while let Some(found) = operator(self) {
            self.advance();
            links.push((found, operand(self)?));
        }
        Ok(links)
    }

    fn term(&self, start: Span, kind: Kind<'a>) -> Term<'a> {
        Term {
            kind,
            span: self.since(start),
        }
    }
}
