//! From terms as written to typed expressions.
//!
//! Whole constants adapt to bounded integers, bounded integers widen to `int`, and `int` to `real`.
//! Nothing narrows here, except that a real value passes for `int`: the NBAC reader afterwards
//! makes real whatever receives one.

mod arithmetic;
mod crossings;
mod logic;
mod types;

use hydd_model::{Expr, Span, Type};

pub(crate) use arithmetic::{check_coefficients, checked_sum, piecewise_linear};
pub(crate) use crossings::Crossings;

use crate::syntax::{Dialect, Kind, Term};
use crate::{Diagnostic, Meaning, Scope, limits};

type Checked = Result<Meaning, Diagnostic>;

pub(crate) struct Checker<'a> {
    dialect: Dialect,
    scope: &'a dyn Scope,
    /// Where crossings are registered, or nothing where they are not allowed.
    crossings: Option<&'a mut Crossings>,
    warnings: &'a mut Vec<Diagnostic>,
    /// What the operands of the current term have in common, so far.
    operands: Operands,
}

#[derive(Default)]
struct Operands {
    depth: usize,
    has_crossing: bool,
}

impl<'a> Checker<'a> {
    pub fn new(
        dialect: Dialect,
        scope: &'a dyn Scope,
        crossings: Option<&'a mut Crossings>,
        warnings: &'a mut Vec<Diagnostic>,
    ) -> Checker<'a> {
        Checker {
            dialect,
            scope,
            crossings,
            warnings,
            operands: Operands::default(),
        }
    }

    /// The meaning of `term` as a value of type `ty`.
    pub fn expect(&mut self, term: &Term, ty: &Type) -> Checked {
        let found = self.infer(term, Some(ty))?;
        if !types::accepts(ty, &found) {
            return Err(types::mismatch(term.span, ty, &found));
        }
        Ok(Meaning {
            ty: ty.clone(),
            ..found
        })
    }

    /// The meaning of `term`. The type that its context has, if known, says where labels belong.
    fn infer(&mut self, term: &Term, context: Option<&Type>) -> Checked {
        let siblings = std::mem::take(&mut self.operands);
        let mut meaning = self.top(term, context)?;
        meaning.depth = meaning.depth.max(self.operands.depth + term.height());
        meaning.has_crossing |= self.operands.has_crossing;
        self.check_depth(meaning.depth, term.span)?;
        self.operands = Operands {
            depth: siblings.depth.max(meaning.depth),
            has_crossing: siblings.has_crossing || meaning.has_crossing,
        };
        Ok(meaning)
    }

    fn check_depth(&self, depth: usize, span: Span) -> Result<(), Diagnostic> {
        let limit = limits::INLINED_DEPTH;
        if depth <= limit {
            return Ok(());
        }
        let message =
            format!("with its definitions, this is deeper than the limit of {limit} operations");
        Err(Diagnostic::error(span, message))
    }

    fn top(&mut self, term: &Term, context: Option<&Type>) -> Checked {
        // Checked before the expression is built, as even dropping it would recurse that deep.
        self.check_depth(term.height(), term.span)?;
        let formula = match &term.kind {
            Kind::Number(value, rival) => return self.literal(value, *rival, term.span),
            Kind::Name(name) => return self.name(name, term.span, context),
            Kind::Location(instance) => return self.location(instance, term.span),
            Kind::Bounded(word, value) => return self.bounded(*word, value),
            Kind::Sum(parts) => return self.sum(parts, term.span),
            Kind::Product(factors) => return self.product(factors, term.span),
            Kind::If(cases, otherwise) => return self.conditional(cases, otherwise, context),
            Kind::Bool(value) => Expr::bool(*value),
            Kind::Up(level) => self.crossing(level, term.span)?,
            Kind::Not(operand) => self.negation(operand)?,
            Kind::And(parts) => Expr::all(self.formulas(parts)?),
            Kind::Or(parts) => Expr::any(self.formulas(parts)?),
            Kind::Implies(parts) => self.implication(parts)?,
            Kind::AtMostOne(parts) => logic::at_most_one(&self.formulas(parts)?),
            Kind::Chain(first, links) => self.chain(first, links)?,
            Kind::Equalities(first, links) => self.equalities(first, links)?,
            Kind::In(value, options) => self.membership(value, options)?,
        };
        Ok(Meaning::leaf(formula, Type::Bool))
    }

    fn name(&self, name: &str, span: Span, context: Option<&Type>) -> Checked {
        let labels: &[String] = match context {
            Some(Type::Enum(enumeration)) => &enumeration.labels,
            _ => &[],
        };
        let known = self.scope.lookup(name);
        if let Some(ty) = context
            && known
                .as_ref()
                .is_none_or(|known| !types::same(&known.ty, ty))
            && let Some(position) = labels.iter().position(|label| label == name)
        {
            return Ok(Meaning::leaf(Expr::int(position as i64), ty.clone()));
        }
        let Some(meaning) = known else {
            if let Some(help) = self.scope.ambiguity(name) {
                let error = Diagnostic::error(span, format!("ambiguous name `{name}`"));
                return Err(error.with_help(help));
            }
            let names = self.scope.names().into_iter();
            let error = Diagnostic::error(span, format!("unknown name `{name}`"));
            return Err(error.suggesting(name, names.chain(labels.iter().map(String::as_str))));
        };
        if meaning.has_crossing && self.crossings.is_none() {
            let message = format!("`{name}` depends on `up`, which is allowed in updates only");
            return Err(Diagnostic::error(span, message));
        }
        Ok(meaning)
    }

    fn location(&self, instance: &str, span: Span) -> Checked {
        self.scope.location(instance).ok_or_else(|| {
            let message = match instance {
                "" => "`loc()` needs a model that is a single automaton".to_owned(),
                _ => format!("the model has no automaton called `{instance}`"),
            };
            let help = self.scope.location_help(instance);
            Diagnostic {
                help,
                ..Diagnostic::error(span, message)
            }
        })
    }

    fn crossing(&mut self, level: &Term, span: Span) -> Result<Expr, Diagnostic> {
        // Taken away while the level is read, which must hold no crossing itself.
        let Some(crossings) = self.crossings.take() else {
            let message = "`up` is allowed in updates only, and not under another `up`";
            return Err(Diagnostic::error(span, message));
        };
        let level = self.expect(level, &Type::Real)?;
        let id = crossings.watch(level.value, span);
        self.crossings = Some(crossings);
        self.operands.has_crossing = true;
        Ok(Expr::up(id))
    }

    fn conditional(
        &mut self,
        cases: &[(Term, Term)],
        otherwise: &Term,
        context: Option<&Type>,
    ) -> Checked {
        let mut conditions = Vec::new();
        let mut values = Vec::new();
        for (condition, value) in cases {
            conditions.push(self.expect(condition, &Type::Bool)?.value);
            values.push((self.infer(value, context)?, value.span));
        }
        let last = self.infer(otherwise, context)?;
        values.push((last.clone(), otherwise.span));
        let ty = types::common(&values, context)?;
        let choices = conditions.iter().zip(&values).rev();
        let value = choices.fold(last.value, |rest, (condition, (then, _))| {
            Expr::ite(condition, &then.value, &rest)
        });
        Ok(Meaning::leaf(value, ty))
    }
}
