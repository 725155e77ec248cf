//! The statements of a script, evaluated on formulas in place of computed sets.
//!
//! A region is a formula, possibly intersected with the reachable states. Whatever the script has
//! intersected with those when it looks at the result, or when it ends, is a set of bad states.
//! A command that might change that set, and that is not modelled here, is `unsupported`.

use hydd_model::{Expr, LabelId, VarId, Variables};
use rustc_hash::FxHashMap;

use super::automaton;
use super::commands::{self, OF_REGIONS, WITHOUT_OWNER, argument, lacking, skip_statement};
use super::composition::{Recipe, SystemId, Systems};
use super::region::{Questions, Region};
use super::settings::Settings;
use super::states::Visible;
use crate::Diagnostic;
use crate::automata::{Cursor, Formulas, Remarks};
use crate::syntax::Name;

#[derive(Default)]
pub(super) struct Script<'a> {
    pub variables: Variables,
    /// The real variables, which automata share by name.
    pub shared: FxHashMap<&'a str, VarId>,
    pub constants: FxHashMap<&'a str, Expr>,
    pub labels: Vec<String>,
    label_ids: FxHashMap<String, LabelId>,
    pub systems: Systems<'a>,
    /// A region may have the same name as a system.
    pub system_names: FxHashMap<&'a str, SystemId>,
    /// The system that was defined or composed last.
    pub latest: Option<&'a str>,
    pub settings: Settings,
    pub questions: Questions<'a>,
    pub remarks: Remarks,
}

/// The warning for a name that both a constant and a variable have.
pub(super) fn shadowed(Name { text, span }: Name) -> Diagnostic {
    let message = format!("`{text}` is both a constant and a variable");
    let help = format!("as in PHAVer, `{text}` is the constant, and only `{text}'` the variable");
    Diagnostic::warning(span, message).with_help(help)
}

impl<'a> Script<'a> {
    pub fn label(&mut self, name: &str) -> LabelId {
        *self.label_ids.entry(name.to_owned()).or_insert_with(|| {
            self.labels.push(name.to_owned());
            LabelId(self.labels.len() as u32 - 1)
        })
    }

    pub fn statement(&mut self, cursor: &mut Cursor<'a>) -> Result<(), Diagnostic> {
        if cursor.eat(";") {
            return Ok(());
        }
        let name = cursor.name("a statement", &[])?;
        if name.text == "automaton" {
            let name = cursor.name("the name of the automaton", &[])?;
            let automaton = automaton::read(self, cursor, name)?;
            let recipe = Recipe::Automaton(self.systems.automata.len());
            self.systems.automata.push(automaton);
            let system = self.systems.add(recipe);
            self.define(name.text, system);
            return Ok(());
        }
        if cursor.eat(":=") {
            self.constant(cursor, name)?;
        } else if cursor.eat("=") {
            self.assignment(cursor, name)?;
        } else if cursor.eat(".") {
            self.command(cursor, name)?;
        } else if matches!(name.text, "echo" | "who") {
            self.skip(cursor)?;
        } else if name.text == "get_parameters" {
            cursor.expect("(")?;
            self.questions.observe(cursor.name("a region", &[])?)?;
            self.skip(cursor)?;
        } else if cursor.peek() == b'(' {
            return Err(lacking(WITHOUT_OWNER.check(name)?));
        } else {
            let error = cursor.unexpected("`=`, `:=` or `.`");
            return Err(error.suggesting(name.text, ["automaton", "echo"]));
        }
        cursor.expect(";")
    }

    /// Moves to the end of the statement, and returns the words on the way.
    pub fn skip(&mut self, cursor: &mut Cursor<'a>) -> Result<Vec<&'a str>, Diagnostic> {
        skip_statement(cursor, &mut self.remarks)
    }

    fn define(&mut self, name: &'a str, system: SystemId) {
        self.system_names.insert(name, system);
        self.latest = Some(name);
    }

    /// What follows `name :=`.
    fn constant(&mut self, cursor: &mut Cursor<'a>, name: Name<'a>) -> Result<(), Diagnostic> {
        let visible = Visible {
            variables: &self.shared,
            constants: &self.constants,
        };
        let mut formulas = Formulas::new(&visible);
        let value = formulas.value(cursor)?;
        self.remarks.append(&mut formulas.remarks);
        if !value.variables().is_empty() {
            // PHAVer keeps the positions of the variables, which differ between automata.
            let error = Diagnostic::unsupported(name.span, "a name for a term over variables");
            return Err(error.with_help("write the term where the name is used"));
        } else if self.shared.contains_key(name.text) {
            self.remarks.warn(shadowed(name));
        }
        self.constants.insert(name.text, value);
        Ok(())
    }

    fn is_setting(&self, target: &str, value: &str) -> bool {
        let is_defined = |name| self.system_names.contains_key(name) || self.questions.knows(name);
        let is_plain = matches!(value, "" | "true" | "false")
            || value.starts_with(|first: char| first.is_ascii_digit())
            || self.constants.contains_key(value);
        Settings::reserves(target) || (is_plain && !is_defined(value) && !is_defined(target))
    }

    /// What follows `target =`.
    fn assignment(&mut self, cursor: &mut Cursor<'a>, target: Name<'a>) -> Result<(), Diagnostic> {
        if self.is_setting(target.text, cursor.run(&[])) {
            return self.settings.read(cursor, target, &mut self.remarks);
        }
        let source = cursor.name("a name", &[])?;
        let region = if cursor.peek() == b'(' {
            return Err(lacking(WITHOUT_OWNER.check(source)?));
        } else if cursor.eat(".") {
            match self.is_region(source, cursor) {
                true => self.derived(cursor, source)?,
                false => self.computed(cursor, source)?,
            }
        } else if self.questions.knows(source.text) && cursor.peek() != b'&' {
            self.questions.copy(source)?
        } else {
            let mut system = self.system(source)?;
            while cursor.eat("&") {
                let name = cursor.name("the name of an automaton", &[])?;
                let recipe = Recipe::Composed(system, self.system(name)?, name.span);
                system = self.systems.add(recipe);
            }
            self.define(target.text, system);
            return Ok(());
        };
        self.questions.store(target.text, region);
        Ok(())
    }

    pub fn system(&self, name: Name) -> Result<SystemId, Diagnostic> {
        self.system_names.get(name.text).copied().ok_or_else(|| {
            Diagnostic::error(name.span, format!("unknown automaton `{}`", name.text))
                .suggesting(name.text, self.system_names.keys().copied())
        })
    }

    /// Whether `owner` is a region. If it is a system too, the command that comes next decides.
    fn is_region(&self, owner: Name, cursor: &Cursor) -> bool {
        self.questions.knows(owner.text)
            && (!self.system_names.contains_key(owner.text) || OF_REGIONS.lists(cursor.run(&[])))
    }

    /// The region that a command computes from the region `owner`.
    fn derived(&mut self, cursor: &mut Cursor<'a>, owner: Name) -> Result<Region, Diagnostic> {
        let method = OF_REGIONS.read(cursor)?;
        if commands::asks(method) {
            let error =
                Diagnostic::error(method.span, format!("`{}` gives no region", method.text));
            return Err(error.with_help("write it as a statement of its own"));
        } else if method.text == "merge_splitted" {
            // It joins the parts of partitioned locations, and hydd partitions none.
            return self.questions.copy(owner);
        }
        let arguments = self.skip(cursor)?;
        self.questions.derive(owner, &arguments, lacking(method))
    }

    /// The statement after `owner.`
    fn command(&mut self, cursor: &mut Cursor<'a>, owner: Name<'a>) -> Result<(), Diagnostic> {
        if self.is_region(owner, cursor) {
            return self.region_command(cursor, owner);
        } else if self.system_names.contains_key(owner.text) {
            return self.system_command(cursor, owner);
        }
        let message = format!("unknown region or automaton `{}`", owner.text);
        let known = self.system_names.keys().copied();
        let known = known.chain(self.questions.names());
        Err(Diagnostic::error(owner.span, message).suggesting(owner.text, known))
    }

    fn region_command(&mut self, cursor: &mut Cursor<'a>, owner: Name) -> Result<(), Diagnostic> {
        let method = OF_REGIONS.read(cursor)?;
        match method.text {
            "intersection_assign" | "difference_assign" => {
                let (other, complement) = (argument(cursor)?, method.text == "difference_assign");
                self.compare_patterns(owner, other);
                self.questions.meet(owner, other, complement)
            }
            "is_intersecting" => self.questions.compare(owner, argument(cursor)?, false),
            "contains" => self.questions.compare(argument(cursor)?, owner, true),
            "is_empty" => self.skip(cursor).and_then(|_| self.questions.test(owner)),
            _ if commands::shows(method) => {
                self.skip(cursor)?;
                self.questions.observe(owner)
            }
            _ => {
                let arguments = self.skip(cursor)?;
                self.questions.obscure(owner, &arguments, lacking(method))
            }
        }
    }

    /// PHAVer combines two written regions pattern by pattern, and sees only that one pattern
    /// matches the whole text of another.
    fn compare_patterns(&mut self, one: Name, other: Name) {
        if self.questions.has_wildcards(one) && self.questions.has_wildcards(other) {
            let message = "PHAVer misses the locations that two overlapping patterns share";
            let help = "hydd does not; combine each region with the reachable states instead";
            self.remarks
                .warn(Diagnostic::warning(other.span, message).with_help(help));
        }
    }
}
