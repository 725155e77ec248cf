//! Sets of states, written as `pattern & formula, ...`.

use hydd_model::{Expr, VarId};
use rustc_hash::FxHashMap;

use super::pattern::{Locations, WILDCARDS, matching};
use crate::Diagnostic;
use crate::automata::{Cursor, Formulas, Remarks, Vocabulary};
use crate::syntax::Name;

/// The names that a constraint may use.
pub(super) struct Visible<'s, 'a> {
    pub variables: &'s FxHashMap<&'a str, VarId>,
    pub constants: &'s FxHashMap<&'a str, Expr>,
}

impl Vocabulary for Visible<'_, '_> {
    fn value(&self, name: Name) -> Result<Expr, Diagnostic> {
        let constant = self.constants.get(name.text).cloned();
        constant.map_or_else(|| self.primable(name), Ok)
    }

    fn primable(&self, name: Name) -> Result<Expr, Diagnostic> {
        let variable = self.variables.get(name.text).map(|id| Expr::var(*id));
        let found = variable.or_else(|| self.constants.get(name.text).cloned());
        found.ok_or_else(|| {
            let known = self.variables.keys().chain(self.constants.keys());
            Diagnostic::error(name.span, format!("unknown name `{}`", name.text))
                .suggesting(name.text, known.copied())
        })
    }
}

/// Reads the states of the composition of `components`.
pub(super) fn read<'a>(
    cursor: &mut Cursor<'a>,
    components: &[&Locations],
    visible: &Visible<'_, 'a>,
    remarks: &mut Remarks,
) -> Result<Expr, Diagnostic> {
    let mut formulas = Formulas::new(visible);
    let (mut cases, mut patterns) = (Vec::new(), FxHashMap::default());
    while cases.is_empty() || cursor.eat(",") {
        let pattern = cursor.name("a location or a pattern", &[])?;
        let places: &Expr =
            (patterns.entry(pattern.text)).or_insert_with(|| matching(pattern.text, components));
        if places.as_bool() == Some(false) {
            remarks.warn(unmatched(pattern, components)?);
        }
        let constrained = cursor.eat("&&") || cursor.eat("&");
        cases.push(match constrained {
            true => places.and(&formulas.condition(cursor)?),
            false => places.clone(),
        });
    }
    remarks.append(&mut formulas.remarks);
    Ok(Expr::any(cases))
}

/// A misspelt location would make every model safe, so it is an error. A pattern may well be
/// shared by models of several sizes, and gets a warning.
fn unmatched(pattern: Name, components: &[&Locations]) -> Result<Diagnostic, Diagnostic> {
    let message = format!("no location matches `{}`", pattern.text);
    if pattern.text.contains(WILDCARDS) {
        return Ok(Diagnostic::warning(pattern.span, message));
    }
    let error = Diagnostic::error(pattern.span, message);
    Err(match components {
        [only] => error.suggesting(pattern.text, only.positions.keys().copied()),
        _ => error.with_help("a composed location is named `a~b~c`, and `$` matches any text"),
    })
}
