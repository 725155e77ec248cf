//! Facts about the levels of crossings.

use hydd_model::{CrossingId, Expr, Function, Node, Program, Role, Type, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

/// The state variables whose derivative is not plainly zero.
pub fn moving(program: &Program) -> FxHashSet<VarId> {
    program
        .flows
        .iter()
        .filter(|flow| flow.value != Expr::int(0))
        .map(|flow| flow.variable)
        .collect()
}

/// How a term or a formula changes while time passes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Never,
    Continuously,
    Abruptly,
}

/// The crossings whose level can change sign in a flow without passing through zero.
pub fn discontinuous(program: &Program) -> Vec<CrossingId> {
    let moving = moving(program);
    let mut change: FxHashMap<&Expr, Change> = FxHashMap::default();
    for expr in Expr::nodes_of(program.crossings.iter().map(|crossing| &crossing.level)) {
        let operands = expr
            .children()
            .into_iter()
            .map(|child| change[child])
            .max()
            .unwrap_or(Change::Never);
        let own = match expr.node() {
            Node::Var(id) => match &program.variables[*id] {
                input if input.role == Role::Input && input.ty != Type::Real => Change::Abruptly,
                input if input.role == Role::Input => Change::Continuously,
                _ if moving.contains(id) => Change::Continuously,
                _ => Change::Never,
            },
            Node::Compare(..) | Node::Apply(Function::Floor, _) if operands != Change::Never => {
                Change::Abruptly
            }
            Node::Apply(Function::Divide, parts) if change[&parts[1]] != Change::Never => {
                Change::Abruptly
            }
            _ => operands,
        };
        change.insert(expr, own);
    }
    let crossings = (0..).map(CrossingId).zip(&program.crossings);
    crossings
        .filter(|(_, crossing)| change[&crossing.level] == Change::Abruptly)
        .map(|(id, _)| id)
        .collect()
}
