//! The names that equations define. Zélus declares a variable by defining it.

use rustc_hash::FxHashSet;

use super::ast::{Binder, Block, Equation, EquationForm, Name, Pattern, PatternForm};

/// The first occurrence of each name that `equations` define for their surroundings.
pub fn by_equations(equations: &[Equation]) -> Vec<&Name> {
    let mut names = Vec::new();
    for equation in equations {
        collect(equation, &mut names);
    }
    let mut seen = FxHashSet::default();
    names.retain(|name| seen.insert(&name.text));
    names
}

/// The names that `binder` declares.
pub fn by_binder(binder: &Binder) -> Vec<&Name> {
    match binder {
        Binder::Let { equations, .. } => by_equations(equations),
        Binder::Local(locals) => locals.iter().map(|local| &local.name).collect(),
    }
}

/// The names that `block` defines and does not declare.
pub fn by_block(block: &Block) -> Vec<&Name> {
    outside(block, by_equations(&block.equations))
}

/// The variables of `pattern`, from left to right.
pub fn by_pattern(pattern: &Pattern) -> Vec<&Name> {
    match &pattern.form {
        PatternForm::Wildcard | PatternForm::Literal(_) => Vec::new(),
        PatternForm::Variable(name) => vec![name],
        PatternForm::Constructor(_, argument) => {
            argument.as_deref().map(by_pattern).unwrap_or_default()
        }
        PatternForm::Tuple(parts) => parts.iter().flat_map(by_pattern).collect(),
        PatternForm::Record(fields) => {
            let parts = fields.iter().map(|(_, part)| part);
            parts.flat_map(by_pattern).collect()
        }
        PatternForm::Alias(inner, name) => [by_pattern(inner), vec![name]].concat(),
        PatternForm::Or(options) => by_pattern(&options[0]),
        PatternForm::Annotated(inner, _) => by_pattern(inner),
    }
}

/// The `names` that are not `local` in `block`. A `let` hides a name from expressions only.
fn outside<'a>(block: &Block, mut names: Vec<&'a Name>) -> Vec<&'a Name> {
    let locals = block
        .binders
        .iter()
        .filter(|own| matches!(own, Binder::Local(_)));
    let declared = locals.flat_map(by_binder);
    let declared: FxHashSet<&str> = declared.map(|name| &*name.text).collect();
    names.retain(|name| !declared.contains(&*name.text));
    names
}

fn collect<'a>(equation: &'a Equation, names: &mut Vec<&'a Name>) {
    match &equation.form {
        EquationForm::Define(pattern, _) | EquationForm::Init(pattern, _) => {
            names.extend(by_pattern(pattern));
        }
        EquationForm::Der(name, ..) | EquationForm::Next(name, _) | EquationForm::Emit(name, _) => {
            names.push(name);
        }
        EquationForm::Match(_, cases) => {
            names.extend(cases.iter().flat_map(|(_, block)| by_block(block)));
        }
        EquationForm::Present(handlers, otherwise) => {
            let blocks = handlers.iter().map(|(_, block)| block).chain(otherwise);
            names.extend(blocks.flat_map(by_block));
        }
        EquationForm::Reset(equations, _) => names.extend(by_equations(equations)),
        EquationForm::Automaton(automaton) => {
            for state in &automaton.states {
                let weak = state.until.iter().flat_map(|exit| by_block(&exit.action));
                let inside = by_equations(&state.body.equations).into_iter().chain(weak);
                names.extend(outside(&state.body, inside.collect()));
                names.extend(state.unless.iter().flat_map(|exit| by_block(&exit.action)));
            }
        }
        EquationForm::Forall(forall) => {
            names.extend(forall.outputs.iter().map(|(_, array)| array));
            names.extend(forall.accumulators.iter().map(|(name, _)| name));
        }
        EquationForm::Block(block) => names.extend(by_block(block)),
        EquationForm::Assert(_) => {}
    }
}
