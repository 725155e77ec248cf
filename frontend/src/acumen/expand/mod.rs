//! From the tree to a [`Flat`] model: first every object is created, and then the statements of
//! each are expanded. Types are checked on the way, so only in the models that have an object.

mod expressions;
mod functions;
mod matrices;
mod names;
mod numerals;
mod objects;
mod operators;
mod statements;
mod value;

use std::rc::Rc;

use hydd_model::{Expr, SourceId, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Fallible;
use super::ast::{Library, Name};
use super::flat::{Branch, Cell, CellId, Flat, Origin, Sort};
use super::meter::Meter;
use crate::{Diagnostic, Sources, closest};
use numerals::{Numeral, Numerals};
use objects::Object;
use value::Value;

/// What an expression is evaluated for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    /// A first value.
    Start,
    /// A statement.
    Run,
}

struct Expander<'a> {
    library: &'a Library,
    sources: &'a Sources,
    meter: &'a mut Meter,
    warnings: &'a mut Vec<Diagnostic>,
    numerals: Numerals,
    flat: Flat,
    objects: Vec<Object<'a>>,
    strings: FxHashMap<Rc<str>, usize>,
    /// `simulator.time`, once it has been read.
    time: Option<CellId>,
    phase: Phase,
    /// The object whose fields are in scope.
    current: usize,
    /// The values of the names of loops, sums, `let`s and functions, the innermost last.
    locals: FxHashMap<Rc<str>, Vec<Value>>,
    /// The names that the `let`s being read will bind, and that mean something else until then.
    deferred: Vec<Rc<str>>,
    /// The objects that have called `rand`, for their first values or in their statements.
    drawn: FxHashSet<(usize, Phase)>,
    branch: usize,
    /// How many rules and how many inputs there are so far.
    rules: usize,
    inputs: usize,
    /// The expressions that are being evaluated inside one another.
    depth: usize,
}

pub fn expand(
    library: &Library,
    sources: &Sources,
    source: SourceId,
    meter: &mut Meter,
    warnings: &mut Vec<Diagnostic>,
) -> Fallible<Flat> {
    let Some(main) = library.classes.get("Main") else {
        return Err(no_main(library, source));
    };
    let mut expander = Expander {
        library,
        sources,
        meter,
        warnings,
        numerals: Numerals::default(),
        flat: Flat::default(),
        objects: Vec::new(),
        strings: FxHashMap::default(),
        time: None,
        phase: Phase::Start,
        current: 0,
        locals: FxHashMap::default(),
        deferred: Vec::new(),
        drawn: FxHashSet::default(),
        branch: 0,
        rules: 0,
        inputs: 0,
        depth: 0,
    };
    expander.flat.branches.push(Branch {
        parent: 0,
        when: Expr::bool(true),
        test: Expr::bool(true),
        later: 0..0,
        end: usize::MAX,
    });
    expander.create(&main.name, String::new(), vec![Value::Simulator], 0)?;
    expander.phase = Phase::Run;
    for object in 0..expander.objects.len() {
        expander.current = object;
        expander.statements(expander.objects[object].body)?;
    }
    expander.warnings.extend(expander.numerals.warnings());
    Ok(expander.flat)
}

fn no_main(library: &Library, source: SourceId) -> Diagnostic {
    let message = "the file has no model `Main`";
    if let Some(near) = closest("Main", library.classes.keys().map(|name| &**name)) {
        let error = Diagnostic::error(library.classes[near].name.span, message);
        return error.with_help("did you mean `Main`? A run starts from the model of that name");
    }
    let start = Span {
        source,
        start: 0,
        end: 0,
    };
    Diagnostic::error(start, message).with_help("a run starts from `model Main(simulator)`")
}

impl Expander<'_> {
    fn cell(&mut self, name: String, sort: Sort, origin: Origin, span: Span) -> CellId {
        self.flat.cells.push(Cell {
            name,
            sort,
            origin,
            span,
            derivative: None,
            is_derivative: false,
            equations: Vec::new(),
            assignments: Vec::new(),
        });
        CellId(self.flat.cells.len() - 1)
    }

    fn string(&mut self, text: &Rc<str>) -> Value {
        let position = *self.strings.entry(text.clone()).or_insert_with(|| {
            self.flat.strings.push(text.clone());
            self.flat.strings.len() - 1
        });
        Value::Scalar(Sort::Text, Expr::int(position as i64), Numeral::REAL)
    }

    fn warn(&mut self, span: Span, message: impl Into<String>, help: &str) {
        let warning = Diagnostic::warning(span, message).with_help(help);
        // A loop would repeat it.
        if self.warnings.last() != Some(&warning) {
            self.warnings.push(warning);
        }
    }

    fn bind(&mut self, name: &Name, value: Value) {
        self.locals
            .entry(name.text.clone())
            .or_default()
            .push(value);
    }

    fn unbind(&mut self, name: &Name) {
        self.locals.get_mut(&name.text).and_then(Vec::pop);
    }

    fn local(&self, name: &str) -> Option<&Value> {
        self.locals.get(name)?.last()
    }

    /// `expr`, once it is known to be within the limits.
    fn admitted(&mut self, expr: Expr, span: Span) -> Fallible<Expr> {
        self.meter.admit(&expr, span).map(|_| expr)
    }
}
