//! What the user should know about the part of the source that the program keeps.

use hydd_model::{Expr, Span};
use rustc_hash::FxHashSet;

use super::cone::Cone;
use super::phases::Values;
use crate::Diagnostic;
use crate::zelus::graph::{Graph, Source, Suspended, TermId};

/// Each warning once, in the order of the text, however often its node is inlined.
pub fn about(
    graph: &Graph,
    values: &Values,
    cone: &Cone,
    discrete_crossings: bool,
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (_, span) in values
        .nonlinear
        .iter()
        .filter(|(term, _)| cone.nodes.contains(term))
    {
        let message = "this term is not linear, so proofs over-approximate it";
        warnings.push(Diagnostic::warning(*span, message));
    }
    for register in cone
        .registers
        .keys()
        .map(|number| &graph.registers[*number as usize])
    {
        if let Some(origin) = &register.external {
            let message = format!("nothing is known about `{origin}`, so this may have any value");
            warnings.push(Diagnostic::warning(register.span, message));
        }
        warnings.extend(
            register
                .suspended
                .map(|what| suspension(what, register.span)),
        );
    }
    let moving = moving(graph, cone);
    for (number, (level, _)) in &cone.crossings {
        if !discrete_crossings && !moving.contains(level) {
            let message = "this `up` never fires, as its operand does not change while time passes";
            let help = "with `--discrete-crossings on`, a jump over zero fires it too";
            warnings
                .push(Diagnostic::warning(graph[TermId(*number)].span, message).with_help(help));
        }
    }
    warnings.sort_by(|left, right| (left.span, &left.message).cmp(&(right.span, &right.message)));
    warnings.dedup();
    warnings
}

fn suspension(what: Suspended, span: Span) -> Diagnostic {
    let message = match what {
        Suspended::Timer => {
            "this period counts on while its branch is inactive, so the ticks that it misses all \
             come when the branch resumes"
        }
        Suspended::Variable => {
            "this variable keeps its value while its branch is inactive, whereas in the \
             compiler's code it moves on at its last rate"
        }
    };
    let help = "declare it outside the branch, or enter the state with `then`";
    Diagnostic::warning(span, message).with_help(help)
}

/// The parts of the levels that can change while time passes.
fn moving<'a>(graph: &Graph, cone: &'a Cone) -> FxHashSet<&'a Expr> {
    let mut moving = FxHashSet::default();
    for expr in Expr::nodes_of(cone.crossings.values().map(|(level, _)| level)) {
        let moves = expr.as_variable().is_some_and(|id| {
            let rate = cone.registers.get(&id.0).and_then(|own| own.rate.as_ref());
            graph.registers[id.index()].source == Source::Input
                || rate.is_some_and(|rate| *rate != Expr::int(0))
        });
        if moves
            || expr
                .children()
                .into_iter()
                .any(|child| moving.contains(child))
        {
            moving.insert(expr);
        }
    }
    moving
}
