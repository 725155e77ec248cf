//! Constraints, read straight into expressions.
//!
//! Generated models repeat a few comparisons and formulas thousands of times, so each is looked up
//! by its text before it is parsed. The end of that text is a guess, and an entry is made only when
//! the parser stopped exactly there: a wrong guess costs time and nothing else.

use hydd_model::{Expr, Span, VarId};
use rustc_hash::FxHashMap;

use super::assignment::misplaced_assignment;
use super::{Cursor, Remarks, Tool};
use crate::syntax::Name;
use crate::{Diagnostic, limits};

/// What the names in a constraint stand for.
pub(crate) trait Vocabulary {
    /// A variable, or the value of a constant.
    fn value(&self, name: Name) -> Result<Expr, Diagnostic>;

    /// What the name stands for before a prime.
    fn primable(&self, name: Name) -> Result<Expr, Diagnostic> {
        self.value(name)
    }

    /// The formula `loc(instance) == location`.
    fn located(&self, instance: Name, _location: Name) -> Result<Expr, Diagnostic> {
        let message = "`loc` is allowed in the initial and forbidden states of SpaceEx only";
        Err(Diagnostic::error(instance.span, message))
    }
}

/// What `x'` means.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Primes {
    Forbidden,
    Derivative,
    Next,
}

/// A parsed operand. Parentheses may hold any kind.
pub(super) enum Operand {
    Term(Expr),
    Formula(Expr),
    /// Two or more terms, as on each side of `(x, y) := (1, 2)`.
    Tuple(Vec<Expr>),
}

pub(super) type Parsed = Result<Operand, Diagnostic>;

/// A parser of constraints over one vocabulary.
pub(crate) struct Formulas<'a, 'v> {
    pub(super) vocabulary: &'v dyn Vocabulary,
    pub(super) primes: Primes,
    /// The variables whose next value the current constraint has named so far.
    pub(super) primed: Vec<VarId>,
    /// For the caller to take.
    pub remarks: Remarks,
    known: FxHashMap<(Primes, &'a str), (Expr, Vec<VarId>)>,
    nesting: usize,
    /// How often the current constraint has changed between `&` and `|` without parentheses.
    regroupings: usize,
}

impl<'a, 'v> Formulas<'a, 'v> {
    pub fn new(vocabulary: &'v dyn Vocabulary) -> Self {
        Formulas {
            vocabulary,
            primes: Primes::Forbidden,
            primed: Vec::new(),
            remarks: Remarks::default(),
            known: FxHashMap::default(),
            nesting: 0,
            regroupings: 0,
        }
    }

    /// Reads a formula, and says whose next values it names. It probably has `length` bytes, and
    /// what follows those cannot continue a formula.
    pub fn relation(
        &mut self,
        cursor: &mut Cursor<'a>,
        primes: Primes,
        length: Option<usize>,
    ) -> Result<(Expr, Vec<VarId>), Diagnostic> {
        (self.primes, self.regroupings) = (primes, 0);
        let start = cursor.position();
        let found = self.cached(cursor, length, Self::disjunction)?;
        let mut primed = std::mem::take(&mut self.primed);
        primed.sort_unstable();
        primed.dedup();
        Ok((found.formula(cursor.since(start))?, primed))
    }

    /// Reads a formula over current values.
    pub fn condition(&mut self, cursor: &mut Cursor<'a>) -> Result<Expr, Diagnostic> {
        Ok(self.relation(cursor, Primes::Forbidden, None)?.0)
    }

    /// Reads a numeric term over current values.
    pub fn value(&mut self, cursor: &mut Cursor<'a>) -> Result<Expr, Diagnostic> {
        self.primes = Primes::Forbidden;
        self.term(cursor, Self::sum)
    }

    fn cached(
        &mut self,
        cursor: &mut Cursor<'a>,
        length: Option<usize>,
        parse: fn(&mut Self, &mut Cursor<'a>) -> Parsed,
    ) -> Parsed {
        let Some(length) = length else {
            return parse(self, cursor);
        };
        let key = (self.primes, &cursor.rest()[..length]);
        if let Some((formula, primed)) = self.known.get(&key) {
            cursor.advance(length);
            self.primed.extend(primed);
            return Ok(Operand::Formula(formula.clone()));
        }
        let (end, before) = (cursor.position() + length, self.primed.len());
        let found = parse(self, cursor)?;
        if let Operand::Formula(formula) = &found
            && cursor.position() == end
            && !key.1.contains(['#', '\\'])
            && !key.1.contains("//")
            && !key.1.contains("--")
        {
            let primed = self.primed[before..].to_vec();
            self.known.insert(key, (formula.clone(), primed));
        }
        Ok(found)
    }

    pub(super) fn disjunction(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        match cursor.tool {
            Tool::SpaceEx => self.joined(cursor, &[Connective::Or], Self::conjunction),
            Tool::Phaver => self.joined(cursor, &[Connective::Or, Connective::And], Self::negation),
        }
    }

    fn conjunction(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        self.joined(cursor, &[Connective::And], Self::negation)
    }

    /// Operands between `connectives`, which bind equally and group leftwards.
    fn joined(
        &mut self,
        cursor: &mut Cursor<'a>,
        connectives: &[Connective],
        operand: fn(&mut Self, &mut Cursor<'a>) -> Parsed,
    ) -> Parsed {
        let first = cursor.position();
        let (mut parts, mut pending) = (Vec::new(), None::<Connective>);
        loop {
            let start = cursor.position();
            let part = operand(self, cursor)?;
            let span = cursor.since(start);
            let next = connectives.iter().copied().find(|own| own.eat(cursor));
            let Some(connective) = pending.or(next) else {
                return Ok(part);
            };
            parts.push(part.formula(span)?);
            match next {
                None => return Ok(Operand::Formula(connective.join(parts))),
                Some(next) if next != connective => {
                    self.regroup(connective, cursor.since(first))?;
                    parts = vec![connective.join(parts)];
                }
                Some(_) => {}
            }
            pending = next;
        }
    }

    /// The operands of `connective`, which start `span`, become one operand of the other.
    fn regroup(&mut self, connective: Connective, span: Span) -> Result<(), Diagnostic> {
        self.regroupings += 1;
        if self.regroupings > limits::CHAIN {
            let limit = limits::CHAIN;
            let message = format!("`&` and `|` alternate more than the limit of {limit} times");
            return Err(Diagnostic::error(span, message));
        } else if connective == Connective::Or {
            let message = "in PHAVer `a | b & c` is `(a | b) & c`";
            let warning = Diagnostic::warning(span, message).with_help("add parentheses");
            self.remarks.warn(warning);
        }
        Ok(())
    }

    fn negation(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        let start = cursor.position();
        if cursor.eat("!") || self.eat_not(cursor) {
            let operand = self.nested(cursor, Self::negation)?;
            return Ok(Operand::Formula(!operand.formula(cursor.since(start))?));
        }
        self.cached(cursor, comparison_length(cursor.rest()), Self::comparison)
    }

    /// Neither tool reserves `not`, so a variable may have that name.
    fn eat_not(&self, cursor: &mut Cursor) -> bool {
        let text = "not";
        let span = cursor.since(cursor.position());
        cursor.rest().starts_with(text)
            && cursor.run(&['.']) == text
            && self.vocabulary.value(Name { text, span }).is_err()
            && cursor.eat(text)
    }

    fn comparison(&mut self, cursor: &mut Cursor<'a>) -> Parsed {
        let start = cursor.position();
        let after = cursor.rest().strip_prefix("loc");
        if after.is_some_and(|after| after.trim_ascii_start().starts_with('(')) {
            return self.location(cursor).map(Operand::Formula);
        }
        let first = self.sum(cursor)?;
        let span = cursor.since(start);
        let Some(mut symbol) = relation(cursor) else {
            return Ok(first);
        };
        if symbol == ":=" || (symbol == "=" && self.may_assign(cursor, &first)) {
            return self.assignment(cursor, first, span).map(Operand::Formula);
        }
        let mut left = first.term(span)?;
        let mut links = Vec::new();
        loop {
            let right = self.term(cursor, Self::sum)?;
            links.push(match symbol {
                "<" => left.less(&right),
                "<=" => left.at_most(&right),
                ">" => right.less(&left),
                ">=" => right.at_most(&left),
                "!=" | "<>" => !left.equals(&right),
                "==" | "=" => left.equals(&right),
                _ => return Err(misplaced_assignment(cursor.since(start))),
            });
            match relation(cursor) {
                Some(next) => (left, symbol) = (right, next),
                None => return Ok(Operand::Formula(Expr::all(links))),
            }
        }
    }

    fn location(&mut self, cursor: &mut Cursor<'a>) -> Result<Expr, Diagnostic> {
        cursor.expect("loc")?;
        cursor.expect("(")?;
        let instance = cursor.advance(cursor.run(&['.', '-']).len());
        cursor.expect(")")?;
        let negated = cursor.eat("!=") || cursor.eat("<>");
        if !negated && !cursor.eat("==") && !cursor.eat("=") {
            return Err(cursor.unexpected("`==`"));
        }
        let location = cursor.name("the name of a location", &['.', '-'])?;
        let formula = self.vocabulary.located(instance, location)?;
        Ok(if negated { !formula } else { formula })
    }

    /// Runs `inner` one level deeper. Every recursion of the grammar passes through here.
    pub(super) fn nested(
        &mut self,
        cursor: &mut Cursor<'a>,
        inner: fn(&mut Self, &mut Cursor<'a>) -> Parsed,
    ) -> Parsed {
        if self.nesting >= limits::NESTING {
            let limit = limits::NESTING;
            let message = format!("this expression is nested deeper than the limit of {limit}");
            return Err(Diagnostic::error(cursor.since(cursor.position()), message));
        }
        self.nesting += 1;
        let result = inner(self, cursor);
        self.nesting -= 1;
        result
    }
}

impl Operand {
    fn formula(self, span: Span) -> Result<Expr, Diagnostic> {
        match self {
            Operand::Formula(formula) => Ok(formula),
            _ => Err(self.misplaced("a constraint", span)),
        }
    }

    pub fn term(self, span: Span) -> Result<Expr, Diagnostic> {
        match self {
            Operand::Term(term) => Ok(term),
            _ => Err(self.misplaced("a number", span)),
        }
    }

    fn misplaced(&self, wanted: &str, span: Span) -> Diagnostic {
        let found = match self {
            Operand::Term(_) => "a number",
            Operand::Formula(_) => "a constraint",
            Operand::Tuple(_) => "a tuple",
        };
        Diagnostic::error(span, format!("expected {wanted}, found {found}"))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Connective {
    And,
    Or,
}

impl Connective {
    fn eat(self, cursor: &mut Cursor) -> bool {
        let [double, single, word] = match self {
            Connective::And => ["&&", "&", "and"],
            Connective::Or => ["||", "|", "or"],
        };
        cursor.eat(double) || cursor.eat(single) || cursor.eat_word(word)
    }

    fn join(self, parts: Vec<Expr>) -> Expr {
        match self {
            Connective::And => Expr::all(parts),
            Connective::Or => Expr::any(parts),
        }
    }
}

fn relation(cursor: &mut Cursor) -> Option<&'static str> {
    cursor.eat_any(["<=", ">=", "==", "!=", "<>", ":=", "<", ">", "="])
}

/// The length of the short comparison that `text` seems to start with.
fn comparison_length(text: &str) -> Option<usize> {
    const LONGEST: usize = 120;
    if text.starts_with('(') {
        return None;
    }
    let mut depth = 0_usize;
    for (offset, byte) in text.bytes().enumerate().take(LONGEST) {
        match byte {
            b'(' => depth += 1,
            b')' if depth > 0 => depth -= 1,
            b')' | b'&' | b'|' | b'}' | b';' => return Some(offset),
            _ => {}
        }
    }
    (text.len() <= LONGEST).then_some(text.len())
}
