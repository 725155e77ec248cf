//! The declarations at the top of an automaton.

use hydd_model::{LabelId, Span, VarId};
use rustc_hash::FxHashMap;

use super::script::{Script, shadowed};
use crate::automata::{Cursor, Interface, real_variable};
use crate::syntax::Name;
use crate::{Diagnostic, limits};

/// The label that every automaton has, and that never synchronises.
pub(super) const SILENT: &str = "TAU";

#[derive(Default)]
pub(super) struct Header<'a> {
    /// Its variables of every kind.
    pub variables: FxHashMap<&'a str, VarId>,
    pub interface: Interface,
    pub parameters: Vec<VarId>,
    pub labels: FxHashMap<String, LabelId>,
}

impl<'a> Header<'a> {
    pub fn read(script: &mut Script<'a>, cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic> {
        const SECTIONS: [&str; 5] = [
            "contr_var",
            "state_var",
            "input_var",
            "parameter",
            "synclabs",
        ];
        let mut header = Header::default();
        while let Some(section) = SECTIONS.into_iter().find(|word| cursor.eat_word(word)) {
            cursor.expect(":")?;
            if cursor.eat(";") {
                continue;
            } else if section == "synclabs" {
                for (name, _) in labels(cursor)?.into_iter().filter(|own| own.0 != SILENT) {
                    let id = script.label(&name);
                    header.labels.insert(name, id);
                }
            } else {
                header.variables(script, cursor, section)?;
            }
            cursor.expect(";")?;
        }
        if cursor.run(&[]) != "loc" {
            let error = cursor.unexpected("a declaration or `loc`");
            return Err(error.suggesting(cursor.run(&[]), SECTIONS));
        }
        Ok(header)
    }

    fn variables(
        &mut self,
        script: &mut Script<'a>,
        cursor: &mut Cursor<'a>,
        section: &str,
    ) -> Result<(), Diagnostic> {
        loop {
            let name = cursor.name("a name", &['.'])?;
            let kind = self.declare(script, name).map(|id| match section {
                "parameter" => (id, &mut self.parameters),
                "input_var" => (id, &mut self.interface.inputs),
                _ => (id, &mut self.interface.controlled),
            });
            kind.into_iter().for_each(|(id, list)| list.push(id));
            if !cursor.eat(",") {
                return Ok(());
            }
        }
    }

    /// The variable, unless this automaton has declared it already.
    fn declare(&mut self, script: &mut Script<'a>, name: Name<'a>) -> Option<VarId> {
        let Name { text, span } = name;
        let declare = || script.variables.declare(real_variable(text, span));
        let id = *script.shared.entry(text).or_insert_with(declare);
        if self.variables.insert(text, id).is_some() {
            let message = format!("`{text}` is declared twice, and only the first counts");
            script.remarks.warn(Diagnostic::warning(span, message));
            return None;
        } else if script.constants.contains_key(text) {
            script.remarks.warn(shadowed(name));
        }
        Some(id)
    }

    /// Reads the labels after `sync`. The silent one is no label.
    pub fn used_labels(&self, cursor: &mut Cursor) -> Result<Vec<Option<LabelId>>, Diagnostic> {
        let find = |(name, span): (String, Span)| match self.labels.get(&name) {
            None if name != SILENT => {
                let message = format!("the label `{name}` is not among the `synclabs`");
                let known = self.labels.keys().map(String::as_str);
                Err(Diagnostic::error(span, message).suggesting(&name, known))
            }
            found => Ok(found.copied()),
        };
        labels(cursor)?.into_iter().map(find).collect()
    }
}

/// Reads a list of labels, in which `a{b, c}` stands for `ab, ac`.
fn labels(cursor: &mut Cursor) -> Result<Vec<(String, Span)>, Diagnostic> {
    let (mut found, mut prefix, mut lengths) = (Vec::new(), String::new(), Vec::new());
    loop {
        let name = cursor.name("a label", &['.'])?;
        if cursor.eat("{") {
            lengths.push(prefix.len());
            prefix += name.text;
            if prefix.len() > limits::LABEL_PREFIX {
                let limit = limits::LABEL_PREFIX;
                let message = format!("this prefix is longer than the limit of {limit} bytes");
                return Err(Diagnostic::error(name.span, message));
            }
            continue;
        }
        found.push((prefix.clone() + name.text, name.span));
        while !cursor.eat(",") {
            let Some(length) = lengths.pop() else {
                return Ok(found);
            };
            cursor.expect("}")?;
            prefix.truncate(length);
        }
    }
}
