//! Names that every format accepts, and formulas in the syntax that SpaceEx and PHAVer share.

use hydd_model::{Explicit, Expr, Node, Type, VarId, Variables};
use rustc_hash::FxHashSet;

/// The words that any of the formats reserves, and the names that the writers use themselves.
const RESERVED: &str = "and or not if then else true false True False xor eq in up enum bool int \
    real uint sint typedef state input local definition transition assertion initial final \
    invariant automaton end loc while wait when sync do goto initially contr_var input_var \
    state_var parameter synclabs echo who ASAP asap reachable print inverse project rename remove \
    contains is_empty intersection_assign difference_assign is_reachable is_intersecting \
    system sys bad reached";

/// Gives out distinct plain identifiers.
pub struct Names {
    taken: FxHashSet<String>,
    pub renamings: Vec<(String, String)>,
}

impl Default for Names {
    fn default() -> Names {
        Names {
            taken: RESERVED.split_whitespace().map(str::to_owned).collect(),
            renamings: Vec::new(),
        }
    }
}

impl Names {
    /// A name like `wish`, for something that the user has no name for.
    pub fn fresh(&mut self, wish: &str) -> String {
        let words = wish.split(|own: char| !own.is_ascii_alphanumeric() && own != '_');
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let mut stem = words.join("_");
        if !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
            stem.insert(0, 'v');
        }
        let (mut name, mut number) = (stem.clone(), 0);
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }

    /// A name like `name`, which is noted if it differs.
    pub fn of(&mut self, name: &str) -> String {
        let new = self.fresh(name);
        if new != name {
            self.renamings.push((name.to_owned(), new.clone()));
        }
        new
    }

    /// `variables` with new names for those in `used`. A name that can stay does.
    pub fn variables(&mut self, variables: &Variables, used: &[VarId]) -> Variables {
        let mut renamed = variables.clone();
        let is_plain = |id: &&VarId| {
            let mut letters = variables[**id].name.chars();
            letters.all(|own| own.is_ascii_alphanumeric() || own == '_')
        };
        let (plain, others): (Vec<&VarId>, Vec<&VarId>) = used.iter().partition(is_plain);
        for id in plain.into_iter().chain(others) {
            renamed[*id].name = self.of(&variables[*id].name);
        }
        renamed
    }
}

/// How the parts of some automata are called in a format whose variables are all real.
pub struct Spelling {
    variables: Variables,
    pub names: Names,
    pub machines: Vec<String>,
    pub places: Vec<Vec<String>>,
}

impl Spelling {
    /// No name is one of the format's `keywords`, which have spaces between them.
    pub fn new(explicit: &Explicit, keywords: &str) -> Spelling {
        let (mut names, used) = (Names::default(), explicit.used().collect::<Vec<_>>());
        (names.taken).extend(keywords.split_whitespace().map(str::to_owned));
        let mut variables = names.variables(&explicit.variables, &used);
        for id in used {
            let variable = &mut variables[id];
            let labels = match std::mem::replace(&mut variable.ty, Type::Real) {
                Type::Bool => vec!["false".to_owned(), "true".to_owned()],
                Type::Enum(enumeration) => enumeration.labels.clone(),
                _ => Vec::new(),
            };
            let (old, new) = (&explicit.variables[id].name, &variable.name);
            let codes = labels.iter().enumerate();
            (names.renamings).extend(
                codes.map(|(code, label)| (format!("{old} = {label}"), format!("{new} = {code}"))),
            );
        }
        let (mut machines, mut places) = (Vec::new(), Vec::new());
        for (index, machine) in explicit.machines.iter().enumerate() {
            machines.push(match explicit.machines.len() {
                1 => names.fresh("model"),
                _ => names.fresh(&format!("part{}", index + 1)),
            });
            places.push(
                machine
                    .places
                    .iter()
                    .map(|own| names.of(&own.name))
                    .collect(),
            );
        }
        Spelling {
            variables,
            names,
            machines,
            places,
        }
    }

    pub fn variable(&self, id: VarId) -> &str {
        &self.variables[id].name
    }

    /// A conjunction of comparisons. Both formats write a derivative as they do a next value.
    pub fn all(&self, formulas: &[Expr]) -> String {
        let text = |formula: &Expr| {
            let primed = formula.substitute(|expr| match expr.node() {
                Node::Der(id) => Some(Expr::next(*id)),
                _ => None,
            });
            primed.text(&self.variables).replace(" = ", " == ")
        };
        match formulas {
            [] => "true".to_owned(),
            _ => formulas.iter().map(text).collect::<Vec<_>>().join(" & "),
        }
    }
}
