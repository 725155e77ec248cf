//! A model as lists of lines, in which order and names carry no meaning.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

#[derive(Default)]
pub(crate) struct Draft {
    names: Vec<String>,
    states: Vec<String>,
    inputs: Vec<String>,
    locals: Vec<String>,
    definitions: Vec<String>,
    equations: Vec<String>,
    kept: Vec<String>,
    assertion: Vec<String>,
    initial: Vec<String>,
    invariant: Vec<String>,
}

impl Draft {
    /// A Boolean with its initial value and its update.
    pub fn flag(&mut self, name: &str, initially: bool, update: impl Display) {
        self.state(name, "bool");
        self.initially(format!("{}{name}", if initially { "" } else { "not " }));
        self.update(name, update);
    }

    /// A Boolean that one condition sets and another clears.
    pub fn switch(&mut self, name: &str, initially: bool, set: impl Display, clear: impl Display) {
        let update = format!("if {set} then true else if {clear} then false else {name}");
        self.flag(name, initially, update);
    }

    /// A real with the range of its initial value and its derivative.
    pub fn signal(
        &mut self,
        name: &str,
        [least, most]: [impl Display + PartialEq; 2],
        derivative: impl Display,
    ) {
        self.keep(name, "real");
        self.initially(if least == most {
            format!("{name} = {least}")
        } else {
            within(name, least, most)
        });
        self.equations.push(format!(".{name} = {derivative}"));
    }

    /// Defines `tick`, which is active at the times 1, 2, 3, ...
    pub fn clock(&mut self) {
        self.state("clock", "real");
        self.initially("clock = 0".to_owned());
        self.equations.push(".clock = 1".to_owned());
        self.define("tick", "bool", "up(clock - 1)");
        self.update("clock", "if tick then 0 else clock");
    }

    /// A Boolean that takes the value `next` at each tick.
    pub fn register(&mut self, name: &str, initially: bool, next: impl Display) {
        self.flag(name, initially, format!("if tick then {next} else {name}"));
    }

    pub fn state(&mut self, name: &str, ty: &str) {
        let declaration = self.declare(name, ty);
        self.states.push(declaration);
    }

    pub fn choice(&mut self, name: &str) {
        let declaration = self.declare(name, "bool");
        self.inputs.push(declaration);
    }

    pub fn bounded_input(&mut self, name: &str, least: impl Display, most: impl Display) {
        let declaration = self.declare(name, "real");
        self.inputs.push(declaration);
        self.assertion.push(within(name, least, most));
    }

    pub fn define(&mut self, name: &str, ty: &str, value: impl Display) {
        let declaration = self.declare(name, ty);
        self.locals.push(declaration);
        self.definitions.push(format!("{name} = {value}"));
    }

    pub fn update(&mut self, name: &str, value: impl Display) {
        self.equations.push(format!("{name}' = {value}"));
    }

    /// A state variable that no step changes. ReaVer needs that spelt out.
    pub fn keep(&mut self, name: &str, ty: &str) {
        self.state(name, ty);
        self.kept.push(format!("{name}' = {name}"));
    }

    /// Adds a conjunct, in which an `or` needs parentheses.
    pub fn initially(&mut self, conjunct: String) {
        self.initial.push(conjunct);
    }

    /// Adds a conjunct, in which an `or` needs parentheses.
    pub fn always(&mut self, conjunct: String) {
        self.invariant.push(conjunct);
    }

    pub fn always_within(&mut self, name: &str, least: i32, most: i32) {
        self.always(within(name, least, most));
    }

    fn declare(&mut self, name: &str, ty: &str) -> String {
        self.names.push(name.to_owned());
        format!("{name} : {ty}")
    }

    /// Gives every variable a name that says nothing, and permutes every list.
    pub fn shuffle(&mut self, seed: u64) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        self.names.shuffle(&mut random);
        let numbers: BTreeMap<&str, usize> =
            self.names.iter().map(String::as_str).zip(1..).collect();
        let lists = [
            &mut self.states,
            &mut self.inputs,
            &mut self.locals,
            &mut self.definitions,
            &mut self.equations,
            &mut self.assertion,
            &mut self.initial,
            &mut self.invariant,
            &mut self.kept,
        ];
        for lines in lists {
            lines.shuffle(&mut random);
            lines
                .iter_mut()
                .for_each(|line| *line = renamed(line, &numbers));
        }
    }
}

fn within(name: &str, least: impl Display, most: impl Display) -> String {
    format!("{least} <= {name} and {name} <= {most}")
}

fn renamed(line: &str, numbers: &BTreeMap<&str, usize>) -> String {
    let separates = |character: char| !character.is_alphanumeric() && character != '_';
    let piece = |piece: &str| {
        let (word, separator) = piece.split_at(piece.trim_end_matches(separates).len());
        match numbers.get(word) {
            Some(number) => format!("v{number}{separator}"),
            None => piece.to_owned(),
        }
    };
    line.split_inclusive(separates).map(piece).collect()
}

impl Display for Draft {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (items, conjuncts) = (";\n  ", " and\n  ");
        let equations = [&self.equations[..], &self.kept[..]].concat();
        let sections = [
            ("state", &self.states, items),
            ("input", &self.inputs, items),
            ("local", &self.locals, items),
            ("definition", &self.definitions, items),
            ("transition", &equations, items),
            ("assertion", &self.assertion, conjuncts),
            ("initial", &self.initial, conjuncts),
            ("invariant", &self.invariant, conjuncts),
        ];
        for (keyword, lines, separator) in sections {
            if !lines.is_empty() {
                writeln!(formatter, "{keyword}\n  {};", lines.join(separator))?;
            }
        }
        Ok(())
    }
}
