//! From the sections of a file to a typed program.

use hydd_model::{Definition, Equation, Expr, Program, Property, Role, Type, VarId};
use rustc_hash::FxHashSet;

use super::definitions;
use super::file::{self, File};
use super::names::{Binding, Names};
use crate::syntax::{Dialect, Name, Term};
use crate::typing::{Checker, Crossings};
use crate::{Diagnostic, Meaning, Sources, limits};

/// Where an expression is evaluated. Crossings have a value in a step only.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Step,
    Anywhere,
}

/// Goes on after an error in one equation, so that several are reported at once.
struct Lowering<'a> {
    names: Names<'a>,
    crossings: Crossings,
    errors: Vec<Diagnostic>,
    warnings: &'a mut Vec<Diagnostic>,
}

pub(super) fn program(
    file: &File,
    sources: &Sources,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program, Vec<Diagnostic>> {
    let names = Names::declared_in(file).map_err(|error| vec![error])?;
    let order = definitions::in_order(&file.definitions, &names).map_err(|error| vec![error])?;
    let mut lowering = Lowering {
        names,
        crossings: Crossings::default(),
        errors: Vec::new(),
        warnings,
    };
    let program = Program {
        definitions: lowering.definitions(&order),
        updates: lowering.updates(&file.updates),
        flows: lowering.equations(&file.flows, Context::Anywhere),
        assertion: lowering.conjunction(&file.assertions),
        initial: lowering.conjunction(&file.initials),
        properties: lowering.properties(&file.properties, sources),
        crossings: lowering.crossings.list,
        variables: lowering.names.variables,
        ..Program::default()
    };
    if lowering.errors.is_empty() {
        Ok(program)
    } else {
        Err(lowering.errors)
    }
}

impl Lowering<'_> {
    fn definitions(&mut self, order: &[(usize, &file::Equation)]) -> Vec<Definition> {
        for (position, equation) in order {
            let ty = self.names.locals[*position].ty.clone();
            self.names.locals[*position].meaning = self.check(&equation.value, &ty, Context::Step);
        }
        let defined = self.names.locals.iter().filter_map(|local| {
            Some(Definition {
                name: local.name.text.to_owned(),
                ty: local.ty.clone(),
                value: local.meaning.as_ref()?.value.clone(),
            })
        });
        defined.collect()
    }

    /// `x' = x` is the same as no update, so a program does not depend on whether it is spelt out.
    fn updates(&mut self, written: &[file::Equation]) -> Vec<Equation> {
        let mut updates = self.equations(written, Context::Step);
        updates.retain(|update| update.value != Expr::var(update.variable));
        updates
    }

    /// The updates if `context` is a step, and else the flows.
    fn equations(&mut self, written: &[file::Equation], context: Context) -> Vec<Equation> {
        let mut defined = FxHashSet::default();
        let mut equation = |equation: &file::Equation| {
            let variable =
                self.attempt(|this| this.target(equation.name, context, &mut defined))?;
            let ty = self.names.variables[variable].ty.clone();
            Some(Equation {
                variable,
                value: self.check(&equation.value, &ty, context)?.value,
                span: Some(equation.span),
            })
        };
        written.iter().filter_map(&mut equation).collect()
    }

    fn target(
        &self,
        name: Name,
        context: Context,
        defined: &mut FxHashSet<VarId>,
    ) -> Result<VarId, Diagnostic> {
        let what = if context == Context::Step {
            "update"
        } else {
            "flow"
        };
        let problem = match self.names.target(name)? {
            Binding::Variable(id) if self.names.variables[*id].role == Role::State => {
                let numeric = matches!(self.names.variables[*id].ty, Type::Real | Type::Int);
                if context != Context::Step && !numeric {
                    "is not real, so it has no flow".to_owned()
                } else if defined.insert(*id) {
                    return Ok(*id);
                } else {
                    format!("has a second {what} here")
                }
            }
            _ => format!("is not a state variable, so it has no {what}"),
        };
        Err(Diagnostic::error(
            name.span,
            format!("`{}` {problem}", name.text),
        ))
    }

    fn conjunction(&mut self, formulas: &[Term]) -> Expr {
        Expr::all(formulas.iter().filter_map(|formula| self.formula(formula)))
    }

    fn properties(&mut self, written: &[(bool, Term)], sources: &Sources) -> Vec<Property> {
        let property = |(bad, term): &(bool, Term)| {
            let (formula, text) = (self.formula(term)?, sources.excerpt(term.span));
            Some(Property {
                text: if *bad { format!("not ({text})") } else { text },
                holds: if *bad { !formula } else { formula },
                span: Some(term.span),
            })
        };
        written.iter().filter_map(property).collect()
    }

    fn formula(&mut self, term: &Term) -> Option<Expr> {
        Some(self.check(term, &Type::Bool, Context::Anywhere)?.value)
    }

    fn check(&mut self, term: &Term, ty: &Type, context: Context) -> Option<Meaning> {
        self.attempt(|this| {
            let crossings = (context == Context::Step).then_some(&mut this.crossings);
            Checker::new(Dialect::Nbac, &this.names, crossings, this.warnings).expect(term, ty)
        })
    }

    /// Runs `step` and keeps its error, unless there are enough errors already.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T, Diagnostic>) -> Option<T> {
        if self.errors.len() >= limits::ERRORS {
            return None;
        }
        step(self).map_err(|error| self.errors.push(error)).ok()
    }
}
