//! Modules: loading them, and finding what a name of one stands for.

use std::rc::Rc;

use hydd_model::SourceId;
use rustc_hash::FxHashMap;

use super::{Checker, GlobalId, library};
use crate::zelus::ast::{Name, Path};
use crate::zelus::{Dialect, Fallible, parser};
use crate::{Diagnostic, limits};

/// Values and types start in lower case and may share a name, as may fields.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Value,
    Type,
    Constructor,
    Field,
}

#[derive(Clone, Copy)]
pub enum Entry {
    Value(GlobalId),
    /// A declared type, and for a constructor or a field its position in that.
    Member(usize, usize),
}

#[derive(Clone, Default)]
pub struct Module {
    pub entries: FxHashMap<(Space, Rc<str>), Entry>,
    /// The library, if any, that is trusted to have the names that are not among the entries.
    pub foreign: Option<Rc<str>>,
}

/// The names of the file that is being checked.
#[derive(Default)]
pub struct Namespace {
    pub own: Module,
    pub visible: Module,
}

impl Namespace {
    pub fn declare(&mut self, space: Space, name: &Name, entry: Entry) {
        for module in [&mut self.own, &mut self.visible] {
            module.entries.insert((space, name.text.clone()), entry);
        }
    }

    pub fn open(&mut self, module: &Module) {
        self.visible.entries.extend(module.entries.clone());
        self.visible.foreign = module.foreign.clone().or(self.visible.foreign.take());
    }
}

impl Checker<'_> {
    pub(super) fn load_standard_library(&mut self) -> Fallible<()> {
        let interface = library::standard_interface();
        let source = self.sources.add("Stdlib", interface.as_bytes())?;
        let module = self.file(source, Dialect::Current)?;
        self.typed.primitives = self.typed.globals.len();
        self.modules.insert("Stdlib".into(), Some(module));
        Ok(())
    }

    pub(super) fn file(&mut self, source: SourceId, dialect: Dialect) -> Fallible<Rc<Module>> {
        let text = self.sources.text(source);
        let declarations = parser::parse(text, source, dialect, &mut self.typed.warnings)?;
        let outer = std::mem::take(&mut self.namespace);
        if let Some(Some(standard)) = self.modules.get("Stdlib") {
            self.namespace.open(standard);
        }
        // A module is loaded where it is first named, which may be inside a declaration.
        let interrupted = std::mem::take(&mut self.body);
        for declaration in declarations {
            self.declaration(declaration)?;
        }
        self.body = interrupted;
        Ok(Rc::new(std::mem::replace(&mut self.namespace, outer).own))
    }

    pub(super) fn module(&mut self, name: &Name) -> Fallible<Rc<Module>> {
        let fault = |problem: &str| {
            Diagnostic::error(name.span, format!("the module `{}` {problem}", name.text))
        };
        if let Some(known) = self.modules.get(&name.text) {
            return known.clone().ok_or_else(|| fault("depends on itself"));
        }
        if self.modules.len() >= limits::NESTING {
            return Err(fault("is one more than the limit on modules"));
        }
        self.modules.insert(name.text.clone(), None);
        let stem = name.text[..]
            .char_indices()
            .map(|(offset, letter)| match offset {
                0 => letter.to_ascii_lowercase(),
                _ => letter,
            });
        let stem: String = stem.collect();
        let module = match self.beside(&[&stem, &name.text]) {
            Some((file, bytes)) => {
                let source = self.sources.add(&file, &bytes)?;
                self.file(source, self.dialect)?
            }
            None if library::is_foreign(&name.text) => Rc::new(Module {
                foreign: Some(name.text.clone()),
                ..Module::default()
            }),
            None => {
                let help = format!("it would be in {stem}.zls or {stem}.zli, beside the model");
                return Err(fault("cannot be found").with_help(help));
            }
        };
        self.modules.insert(name.text.clone(), Some(module.clone()));
        Ok(module)
    }

    /// The source comes before the interface, which says less.
    fn beside(&self, stems: &[&str]) -> Option<(String, Vec<u8>)> {
        let own = match self.dialect {
            Dialect::Current => "zls",
            Dialect::Early => "ls",
        };
        let files = [own, "zli"]
            .into_iter()
            .flat_map(|extension| stems.iter().map(move |stem| format!("{stem}.{extension}")));
        files.into_iter().find_map(|file| (self.neighbour)(&file))
    }

    /// What `path` stands for, or nothing if it is a name of a foreign library.
    pub(super) fn find(&mut self, space: Space, path: &Path) -> Fallible<Option<Entry>> {
        let qualifier = path
            .module
            .as_ref()
            .map(|name| self.module(name))
            .transpose()?;
        let module = qualifier.as_deref().unwrap_or(&self.namespace.visible);
        let Name { text, span } = &path.name;
        if let Some(entry) = module.entries.get(&(space, text.clone())) {
            return Ok(Some(*entry));
        }
        let what = match space {
            Space::Value => "name",
            Space::Type => "type",
            Space::Constructor => "constructor",
            Space::Field => "field",
        };
        match (&module.foreign, space) {
            (Some(_), Space::Value | Space::Type) => Ok(None),
            (Some(library), _) => {
                let message =
                    format!("the {what}s of `{library}`, such as `{text}`, are not known");
                Err(Diagnostic::unsupported(*span, message))
            }
            (None, _) => {
                let keys = module.entries.keys().filter(|key| key.0 == space);
                let locals = self.body.scope.keys().filter(|_| space == Space::Value);
                let known = keys.map(|key| &*key.1).chain(locals.map(|name| &**name));
                let error = Diagnostic::error(*span, format!("unknown {what} `{text}`"));
                Err(error.suggesting(text, known))
            }
        }
    }
}
