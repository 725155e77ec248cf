//! One tree for both syntaxes. A run of operators, of suffixes or of cases is one node with a list,
//! so a tree is no deeper than the nesting of its text.

use std::rc::Rc;

use hydd_model::{Rational, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// A name with its primes, a string, or an operator.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

pub enum TermKind {
    /// With whether it is written as an integer.
    Number(Box<Rational>, bool),
    Bool(bool),
    Text(Rc<str>),
    Name(Rc<str>),
    /// `typeOf(Model)`
    Model(Name),
    Vector(Vec<Term>),
    /// `((a), (b))`, a matrix of one column.
    Column(Vec<Term>),
    /// Any number between two.
    Interval(Box<[Term; 2]>),
    /// `first:last` or `first:step:last`
    Range(Vec<Term>),
    Negative(Box<Term>),
    /// Operators of one level, which group to the left.
    Chain(Box<Term>, Vec<(Name, Term)>),
    Path(Box<Term>, Vec<Suffix>),
    Let(Vec<(Name, Term)>, Box<Term>),
    Sum(Box<Summation>),
    /// What is legal, and not supported for this reason.
    Unsupported(&'static str),
}

pub enum Suffix {
    Field(Name),
    /// `object?name`
    Has(Name),
    /// The arguments of a function, or the indices of a vector.
    Apply(Vec<Term>),
}

pub struct Summation {
    pub summand: Term,
    pub index: Name,
    pub over: Term,
    pub filter: Option<Term>,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    /// A continuous equation, by its two sides.
    Equation(Term, Term),
    /// A discrete assignment.
    Assignment(Term, Term),
    /// The cases of an `if`. That of an `else` has the condition `true`.
    If(Vec<Case>),
    /// A `match` or a `switch`.
    Match(Term, Vec<Case>),
    Each(Name, Term, Vec<Statement>),
    Claim(Term),
    Hypothesis(Option<Name>, Term),
    Unsupported(&'static str),
}

pub struct Case {
    /// A condition, or the value to match.
    pub test: Term,
    pub body: Vec<Statement>,
}

/// One item of an `initially` or a `private` section.
pub enum Declaration {
    /// A name or a vector of names, and its first value.
    Variable(Term, Term),
    /// An object, perhaps with a name, by its model and its arguments.
    Object(Option<Name>, Name, Vec<Term>),
}

/// A `model` or a `class`.
pub struct Class {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub declarations: Vec<Declaration>,
    pub body: Vec<Statement>,
}

pub struct Function {
    pub parameters: Vec<Name>,
    pub body: Term,
}

/// A file with all that it includes.
#[derive(Default)]
pub struct Library {
    pub classes: FxHashMap<Rc<str>, Class>,
    pub functions: FxHashMap<Rc<str>, Function>,
    /// The names that some statement sets or that have a derivative. Any other is a constant.
    pub changing: FxHashSet<Rc<str>>,
}
