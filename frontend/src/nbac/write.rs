//! A program as NBAC text. A long expression that is used twice becomes a local, so the text is
//! linear in the program.
//!
//! The text keeps to what ReaVer reads with the same meaning: every state variable has an update,
//! each kind of formula comes once, and no operator is one that only hydd knows.

use hydd_model::{
    Comparison, Enumeration, Expr, Function, Node, Program, Rational, Role, Type, VarId, Variable,
    Variables, decimal_or_fraction,
};
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flatten::equation;
use crate::writing::{Names, Written, comment};

/// A shorter expression is written out wherever it is used.
const SHORTEST_LOCAL: usize = 48;

/// Whether [`nbac`] can write `program`. The format has no urgency, relaxation or functions, and it
/// would wrap sums of bounded integers that the program does not.
pub fn is_expressible(program: &Program) -> bool {
    let mut types = program.variables.iter().map(|(_, own)| &own.ty);
    let is_function = |expr: &&Expr| match expr.node() {
        Node::Apply(function, _) => !matches!(function, Function::Multiply | Function::Divide),
        _ => false,
    };
    program.urgent == Expr::bool(false)
        && program.staying == Expr::bool(true)
        && program.ended == Expr::bool(false)
        && program.onset.is_empty()
        && !nodes(program).iter().any(is_function)
        && program.semantics.relaxation.is_ideal()
        && !types.any(|ty| matches!(ty, Type::Word(_)))
}

/// Every expression that is written.
fn nodes(program: &Program) -> Vec<&Expr> {
    let equations = program.updates.iter().chain(&program.flows);
    let roots = (equations.map(|own| &own.value))
        .chain(program.crossings.iter().map(|own| &own.level))
        .chain(program.properties.iter().map(|own| &own.holds))
        .chain([&program.initial, &program.assertion]);
    Expr::nodes_of(roots)
}

/// The types that locals can have. An enumeration is its position in [`Writer::enumerations`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort {
    Bool,
    Int,
    Real,
    Enum(usize),
}

struct Writer<'a> {
    program: &'a Program,
    variables: Variables,
    names: Names,
    /// Each as the program has it and as it is written.
    enumerations: Vec<(&'a Enumeration, Enumeration)>,
    sorts: FxHashMap<Expr, Sort>,
    uses: FxHashMap<Expr, usize>,
    texts: FxHashMap<(Expr, Sort), String>,
    locals: Vec<(String, Sort, String)>,
}

/// `program` with an update for every state variable, of which ReaVer needs at least one. It takes
/// a program without a flow for a discrete one, so one with crossings gets a flow of 0.
fn spelt_out(program: &Program) -> Program {
    let mut whole = program.clone();
    let needs_flow = program.flows.is_empty() && !program.is_discrete();
    if needs_flow || whole.variables.with_role(Role::State).next().is_none() {
        let variable = (whole.variables).declare(Variable::new("unused", Type::Real, Role::State));
        whole.initial = whole
            .initial
            .and(&Expr::var(variable).equals(&Expr::int(0)));
        whole
            .flows
            .extend(needs_flow.then(|| equation(variable, Expr::int(0))));
    }
    let updated: FxHashSet<VarId> = program.updates.iter().map(|own| own.variable).collect();
    let kept = (whole.variables.with_role(Role::State)).filter(|id| !updated.contains(id));
    (whole.updates).extend(kept.map(|id| equation(id, Expr::var(id))));
    whole
}

/// ReaVer reads digits without a point into a machine integer.
fn number(value: &Rational) -> String {
    const MOST_BITS: u64 = 62;
    let is_long = value.is_integer() && value.numer().bits() > MOST_BITS;
    decimal_or_fraction(value) + if is_long { ".0" } else { "" }
}

/// Writes a program that [`is_expressible`], with `notes` at the top.
pub fn nbac(program: &Program, notes: &[String]) -> Written {
    let program = &spelt_out(program);
    let mut writer = Writer::new(program);
    let mut rest = format!("transition\n{}", writer.equations());
    let properties = program.properties.iter().map(|own| own.holds.clone());
    let invariant = (properties.len() > 0).then(|| Expr::all(properties));
    let assertion = Some(program.assertion.clone()).filter(|own| *own != Expr::bool(true));
    let formulas = [
        ("assertion", assertion),
        ("initial", Some(program.initial.clone())),
        ("invariant", invariant),
    ];
    for (keyword, formula) in formulas {
        let Some(formula) = formula else { continue };
        rest += &format!("{keyword} {};\n", writer.whole(&formula, Sort::Bool));
    }
    let notes = comment(notes, &writer.names.renamings).join("\n   ");
    Written {
        text: format!("(* {notes} *)\n{}{rest}", writer.declarations()),
        configuration: None,
        renamings: writer.names.renamings,
    }
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program) -> Writer<'a> {
        let mut names = Names::default();
        let all: Vec<VarId> = program.variables.iter().map(|(id, _)| id).collect();
        let mut writer = Writer {
            program,
            variables: names.variables(&program.variables, &all),
            names,
            enumerations: Vec::new(),
            sorts: FxHashMap::default(),
            uses: FxHashMap::default(),
            texts: FxHashMap::default(),
            locals: Vec::new(),
        };
        for (_, variable) in program.variables.iter() {
            if let Type::Enum(own) = &variable.ty
                && !writer.enumerations.iter().any(|known| known.0 == &**own)
            {
                let name = writer.names.fresh(&own.name);
                let labels = own.labels.iter().map(|own| writer.names.of(own)).collect();
                (writer.enumerations).push((own, Enumeration { name, labels }));
            }
        }
        for child in nodes(program).into_iter().flat_map(Expr::children) {
            *writer.uses.entry(child.clone()).or_default() += 1;
        }
        writer
    }

    fn equations(&mut self) -> String {
        let (program, mut text) = (self.program, String::new());
        for (equations, before, after) in [(&program.updates, "", "'"), (&program.flows, ".", "")] {
            for equation in equations {
                let value = self.whole(&equation.value, self.sort_of(equation.variable));
                let name = &self.variables[equation.variable].name;
                text += &format!("  {before}{name}{after} = {value};\n");
            }
        }
        text
    }

    fn declarations(&self) -> String {
        let typed = |name: &str, sort| match sort {
            Sort::Enum(index) => format!("{name} : {}", self.enumerations[index].1.name),
            Sort::Bool => format!("{name} : bool"),
            Sort::Int => format!("{name} : int"),
            Sort::Real => format!("{name} : real"),
        };
        let variables = |role| {
            let ids = self.variables.with_role(role);
            (ids.map(|id| typed(&self.variables[id].name, self.sort_of(id)))).collect()
        };
        let types = (self.enumerations.iter())
            .map(|(_, own)| format!("{} = enum {{ {} }}", own.name, own.labels.join(", ")));
        let locals = self.locals.iter().map(|(name, sort, _)| typed(name, *sort));
        let definitions = (self.locals.iter()).map(|(name, _, value)| format!("{name} = {value}"));
        let sections: [(&str, Vec<String>); 5] = [
            ("typedef", types.collect()),
            ("state", variables(Role::State)),
            ("input", variables(Role::Input)),
            ("local", locals.collect()),
            ("definition", definitions.collect()),
        ];
        let sections = sections.iter().filter(|(_, items)| !items.is_empty());
        (sections.map(|(title, items)| format!("{title}\n  {};\n", items.join(";\n  ")))).collect()
    }

    fn sort_of(&self, id: VarId) -> Sort {
        match &self.program.variables[id].ty {
            Type::Bool => Sort::Bool,
            Type::Enum(own) => {
                let position = self.enumerations.iter().position(|known| known.0 == &**own);
                Sort::Enum(position.expect("every enumeration is listed"))
            }
            Type::Word(_) | Type::Int => Sort::Int,
            Type::Real => Sort::Real,
        }
    }

    /// The sort of several numbers together. A label is a whole number until it meets a variable.
    fn common(&mut self, parts: &[&Expr]) -> Sort {
        let sorts: Vec<Sort> = parts.iter().map(|part| self.sort(part)).collect();
        (sorts.into_iter().find(|sort| *sort != Sort::Int)).unwrap_or(Sort::Int)
    }

    fn sort(&mut self, expr: &Expr) -> Sort {
        if let Some(known) = self.sorts.get(expr) {
            return *known;
        }
        let sort = match expr.node() {
            Node::Var(id) => self.sort_of(*id),
            Node::Number(value) if value.is_integer() => Sort::Int,
            Node::Ite(_, then, otherwise) => self.common(&[then, otherwise]),
            Node::Sum(constant, terms)
                if constant.is_integer() && terms.iter().all(|term| term.0.is_integer()) =>
            {
                self.common(&expr.children())
            }
            Node::Apply(Function::Multiply, _) => self.common(&expr.children()),
            Node::Number(_) | Node::Sum(..) | Node::Apply(..) => Sort::Real,
            _ => Sort::Bool,
        };
        self.sorts.insert(expr.clone(), sort);
        sort
    }

    /// `expr` as an operand, where a value of sort `wanted` is expected.
    fn operand(&mut self, expr: &Expr, wanted: Sort) -> String {
        let sort = match wanted {
            Sort::Enum(_) => wanted,
            _ => self.sort(expr),
        };
        if let Some(known) = self.texts.get(&(expr.clone(), sort)) {
            return known.clone();
        }
        let mut text = self.whole(expr, sort);
        let is_shared = self.uses.get(expr).is_some_and(|uses| *uses > 1);
        if is_shared && text.len() >= SHORTEST_LOCAL {
            let name = self
                .names
                .fresh(&format!("shared{}", self.locals.len() + 1));
            let value = std::mem::replace(&mut text, name.clone());
            self.locals.push((name, sort, value));
        } else if !expr.children().is_empty() || text.contains(['-', '/']) && !text.ends_with(')') {
            text = format!("({text})");
        }
        if is_shared {
            self.texts.insert((expr.clone(), sort), text.clone());
        }
        text
    }

    fn joined(&mut self, expr: &Expr, separator: &str, sort: Sort) -> String {
        let parts = expr.children().into_iter();
        let parts: Vec<String> = parts.map(|part| self.operand(part, sort)).collect();
        parts.join(separator)
    }

    fn whole(&mut self, expr: &Expr, sort: Sort) -> String {
        match (expr.node(), sort) {
            (Node::Number(value), Sort::Enum(index)) => {
                let labels = &self.enumerations[index].1.labels;
                let label = usize::try_from(value.to_integer()).ok();
                let label = label.and_then(|position| labels.get(position));
                label.map_or_else(|| value.to_string(), String::clone)
            }
            (Node::Number(value), _) => number(value),
            (Node::Up(id), _) => {
                let level = &self.program.crossings[id.index()].level;
                format!("up({})", self.whole(level, Sort::Real))
            }
            (Node::Not(operand), _) => format!("not {}", self.operand(operand, Sort::Bool)),
            (Node::And(_), _) => self.joined(expr, " and ", Sort::Bool),
            (Node::Or(_), _) => self.joined(expr, " or ", Sort::Bool),
            (Node::Iff(..), _) => self.joined(expr, " = ", Sort::Bool),
            (Node::Ite(..), _) => self.choice(expr, sort),
            (Node::Compare(how, ..), _) => {
                let symbol = match how {
                    Comparison::Less => " < ",
                    Comparison::AtMost => " <= ",
                    Comparison::Equal => " = ",
                };
                match self.common(&expr.children()) {
                    Sort::Enum(index) if *how != Comparison::Equal => {
                        let ranks = expr.children().into_iter().map(|own| self.rank(own, index));
                        ranks.collect::<Vec<_>>().join(symbol)
                    }
                    sort => self.joined(expr, symbol, sort),
                }
            }
            (Node::Sum(constant, terms), _) => self.sum(constant, terms),
            (Node::Apply(Function::Divide, _), _) => self.joined(expr, " / ", Sort::Real),
            (Node::Apply(..), _) => self.joined(expr, " * ", Sort::Real),
            _ => expr.text(&self.variables),
        }
    }

    /// The position of the label `expr` in its enumeration, as labels have no order in NBAC.
    fn rank(&mut self, expr: &Expr, index: usize) -> String {
        if let Some(position) = expr.as_number() {
            return number(position);
        }
        let value = self.operand(expr, Sort::Enum(index));
        let labels = self.enumerations[index].1.labels.iter().enumerate().skip(1);
        let cases = labels.map(|(rank, label)| format!("if {value} = {label} then {rank} else "));
        format!("({}0)", cases.collect::<String>())
    }

    /// A chain of `else if` is written without parentheses, whose depth is limited.
    fn choice(&mut self, mut expr: &Expr, sort: Sort) -> String {
        let mut text = String::new();
        while let Node::Ite(condition, then, otherwise) = expr.node()
            && (text.is_empty() || self.uses.get(expr).is_none_or(|uses| *uses < 2))
        {
            let condition = self.operand(condition, Sort::Bool);
            text += &format!("if {condition} then {} else ", self.operand(then, sort));
            expr = otherwise;
        }
        text + &self.operand(expr, sort)
    }

    fn sum(&mut self, constant: &Rational, terms: &[(Rational, Expr)]) -> String {
        let mut parts: Vec<(bool, String)> = Vec::new();
        for (factor, term) in terms {
            let mut text = self.operand(term, Sort::Real);
            if !factor.abs().is_one() {
                text = format!("{} * {text}", number(&factor.abs()));
            }
            parts.push((factor.is_negative(), text));
        }
        if !constant.is_zero() {
            parts.push((constant.is_negative(), number(&constant.abs())));
        }
        let signed = (parts.iter())
            .map(|(is_negative, text)| format!(" {} {text}", if *is_negative { '-' } else { '+' }));
        let text: String = signed.collect();
        text.trim_start_matches([' ', '+']).to_owned()
    }
}
