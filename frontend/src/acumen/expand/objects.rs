//! Objects: their creation, their fields, and the cells that hold those.

use std::rc::Rc;

use hydd_model::{Expr, Span};
use rustc_hash::FxHashMap;

use super::value::Value;
use super::{Expander, Numeral, Phase};
use crate::acumen::Fallible;
use crate::acumen::ast::{Declaration, Name, Statement, Term, TermKind};
use crate::acumen::flat::{CellId, Origin, Sort};
use crate::acumen::parser::is_display;
use crate::{Diagnostic, limits};

/// The parameters of Acumen's command line, of which hydd gives none.
const PARAMETERS: &str = "simulator.parameters";

pub struct Object<'a> {
    class: Rc<str>,
    pub body: &'a [Statement],
    /// What the names of its cells begin with.
    pub prefix: String,
    parent: usize,
    children: Vec<usize>,
    /// In the order of declaration.
    names: Vec<Name>,
    fields: FxHashMap<Rc<str>, Field>,
    arguments: FxHashMap<Rc<str>, Value>,
}

struct Field {
    start: Value,
    /// The same shape, with a reading of a cell for each scalar.
    cells: Value,
    /// Whether it keeps its first value, which is known.
    is_constant: bool,
    source: Source,
}

/// What gives a field its first value.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Argument,
    Declaration,
    /// A declaration with `((a), (b))`, whose elements are named by one index, as they are written.
    Column,
}

impl Object<'_> {
    pub fn has(&self, name: &str) -> bool {
        self.fields.contains_key(name)
    }

    /// Whether a declaration has given `name` its first value.
    pub fn declares(&self, name: &str) -> bool {
        (self.fields.get(name)).is_some_and(|field| field.source != Source::Argument)
    }

    pub fn argument(&self, name: &str) -> Option<&Value> {
        self.arguments.get(name)
    }

    /// The cells of a field, to be set.
    pub fn cells(&self, name: &str) -> Option<&Value> {
        self.fields.get(name).map(|field| &field.cells)
    }

    pub fn unknown(&self, name: &str, span: Span) -> Diagnostic {
        if is_display(name) {
            let message = format!("`{name}` is ignored, so its value cannot be read");
            return Diagnostic::unsupported(span, message);
        }
        let error = Diagnostic::error(span, format!("`{}` has no variable `{name}`", self.class));
        match self.has(name.trim_end_matches('\'')) {
            true => error.with_help("a derivative needs a first value too"),
            false => error.suggesting(name, self.names.iter().map(|own| &*own.text)),
        }
    }
}

impl Expander<'_> {
    /// Creates an object of the model `class`, `depth` levels below the main one.
    pub(super) fn create(
        &mut self,
        class: &Name,
        prefix: String,
        arguments: Vec<Value>,
        depth: usize,
    ) -> Fallible<Value> {
        let (parameters, declarations, body) = match self.library.classes.get(&class.text) {
            Some(own) => (&own.parameters[..], &own.declarations[..], &own.body[..]),
            None if &*class.text == PARAMETERS => Default::default(),
            None => return Err(self.no_model(class)),
        };
        super::functions::check_count(class, parameters.len(), arguments.len())?;
        if depth > limits::INSTANCE_DEPTH {
            let limit = limits::INSTANCE_DEPTH;
            let message = format!("objects are nested deeper than the limit of {limit}");
            return Err(Diagnostic::error(class.span, message));
        }
        self.meter.charge(10 + prefix.len() / 32, class.span)?;
        let (parent, object) = (self.current, self.objects.len());
        self.objects.push(Object {
            class: class.text.clone(),
            body,
            prefix,
            parent,
            children: Vec::new(),
            names: Vec::new(),
            fields: FxHashMap::default(),
            arguments: FxHashMap::default(),
        });
        self.objects[parent]
            .children
            .extend((depth > 0).then_some(object));
        self.current = object;
        for (name, value) in parameters.iter().zip(arguments) {
            (self.objects[object].arguments).insert(name.text.clone(), value.clone());
            self.declare(name, value, Source::Argument);
        }
        for declaration in declarations {
            self.declaration(declaration, depth)?;
        }
        self.make_cells()?;
        self.current = parent;
        Ok(Value::Object(object))
    }

    pub(super) fn no_model(&self, name: &Name) -> Diagnostic {
        let error = Diagnostic::error(name.span, format!("there is no model `{}`", name.text));
        error.suggesting(&name.text, self.library.classes.keys().map(|own| &**own))
    }

    fn declaration(&mut self, declaration: &Declaration, depth: usize) -> Fallible<()> {
        let (name, class, arguments) = match declaration {
            Declaration::Object(name, class, arguments) => (name, class, arguments),
            Declaration::Variable(names, value) => {
                let source = match value.kind {
                    TermKind::Column(_) => Source::Column,
                    _ => Source::Declaration,
                };
                let value = self.evaluate(value)?;
                return self.declare_all(names, &value, source);
            }
        };
        let owner = &self.objects[self.current];
        let prefix = match name.as_ref().filter(|name| !owner.has(&name.text)) {
            Some(name) => format!("{}{}.", owner.prefix, name.text),
            None => format!("{}{}.{}.", owner.prefix, class.text, owner.children.len()),
        };
        let arguments = self.evaluate_all(arguments)?;
        let object = self.create(class, prefix, arguments, depth + 1)?;
        name.iter()
            .for_each(|name| self.declare(name, object.clone(), Source::Declaration));
        Ok(())
    }

    fn declare_all(&mut self, names: &Term, value: &Value, source: Source) -> Fallible<()> {
        match (&names.kind, value) {
            (TermKind::Name(text), _) => {
                let (text, span) = (text.clone(), names.span);
                self.declare(&Name { text, span }, value.clone(), source);
                Ok(())
            }
            (TermKind::Vector(parts), Value::Vector(values, _)) if parts.len() == values.len() => {
                let mut pairs = parts.iter().zip(values.iter());
                pairs.try_for_each(|(part, value)| self.declare_all(part, value, source))
            }
            _ => Err(value.mismatch("one value for each name", names.span)),
        }
    }

    /// A later declaration of a name replaces an earlier one.
    fn declare(&mut self, name: &Name, start: Value, source: Source) {
        let object = &mut self.objects[self.current];
        let field = Field {
            cells: start.clone(),
            start,
            is_constant: false,
            source,
        };
        if object.fields.insert(name.text.clone(), field).is_none() {
            object.names.push(name.clone());
        }
    }

    fn make_cells(&mut self) -> Fallible<()> {
        let names = self.objects[self.current].names.clone();
        for name in &names {
            let object = &self.objects[self.current];
            let Field { start, source, .. } = &object.fields[&name.text];
            let (start, source) = (start.clone(), *source);
            let cells = self.cells_for(
                &start,
                format!("{}{}", object.prefix, name.text),
                source,
                name.span,
            )?;
            let is_constant = !self.library.changing.contains(&name.text) && start.is_literal();
            let field = Field {
                start,
                cells,
                is_constant,
                source,
            };
            self.objects[self.current]
                .fields
                .insert(name.text.clone(), field);
        }
        names.iter().try_for_each(|name| self.link_derivative(name))
    }

    fn cells_for(
        &mut self,
        start: &Value,
        name: String,
        source: Source,
        span: Span,
    ) -> Fallible<Value> {
        self.meter.charge(4 + name.len() / 32, span)?;
        match start {
            Value::Scalar(sort, first, numeral) => {
                let cell = self.cell(name, *sort, Origin::Declared(first.clone()), span);
                self.note_meeting(*sort, &cell.now(), first);
                Ok(Value::Scalar(
                    *sort,
                    cell.now(),
                    self.numerals.variable(*numeral),
                ))
            }
            Value::Vector(elements, _) => {
                let named = |index| match (source, elements.len()) {
                    (Source::Column, 1) => name.clone(),
                    _ => format!("{name}({index})"),
                };
                let cells = (elements.iter().enumerate())
                    .map(|(index, own)| self.cells_for(own, named(index), source, span));
                Value::vector(cells.collect::<Fallible<_>>()?, span)
            }
            other => Ok(other.clone()),
        }
    }

    /// Makes the cells of `name`, if it ends in a prime, the derivatives of those without it.
    fn link_derivative(&mut self, name: &Name) -> Fallible<()> {
        let object = &self.objects[self.current];
        let Some(lower) = name.text.strip_suffix('\'') else {
            return Ok(());
        };
        let fault =
            |why: &str| Diagnostic::error(name.span, format!("`{}` {why} `{lower}`", name.text));
        let Some(integral) = object.cells(lower) else {
            return Err(fault("is declared without"));
        };
        let pairs = integral.paired(&object.fields[&name.text].cells);
        for (integral, derivative) in pairs.ok_or_else(|| fault("does not have the shape of"))? {
            if let Value::Scalar(_, _, numeral) = integral {
                self.numerals.give(*numeral, Numeral::REAL);
            }
            let [integral, derivative] = [integral, derivative].map(|own| own.as_number(name.span));
            if let (Some(integral), Some(derivative)) =
                (CellId::of(integral?), CellId::of(derivative?))
            {
                self.flat.cells[integral.0].derivative = Some(derivative);
                self.flat.cells[derivative.0].is_derivative = true;
            }
        }
        Ok(())
    }

    /// The value of a field of `object`, or of a name that every object has.
    pub(super) fn field(
        &mut self,
        object: usize,
        name: &str,
        span: Span,
    ) -> Fallible<Option<Value>> {
        let own = &self.objects[object];
        if let Some(Field {
            start,
            cells,
            is_constant,
            ..
        }) = own.fields.get(name)
        {
            let is_known = self.phase == Phase::Start || *is_constant;
            return Ok(Some(if is_known { start } else { cells }.clone()));
        }
        Ok(Some(match name {
            "self" => Value::Object(object),
            "parent" if object > 0 => Value::Object(own.parent),
            "className" | "modelName" | "type" => self.string(&own.class.clone()),
            "children" => {
                self.meter.charge(own.children.len(), span)?;
                Value::vector(
                    own.children.iter().copied().map(Value::Object).collect(),
                    span,
                )?
            }
            _ => return Ok(None),
        }))
    }

    /// The value of `simulator.name`.
    pub(super) fn setting(&mut self, name: &Name) -> Fallible<Value> {
        if &*name.text != "time" {
            let message = format!(
                "`simulator.{}` is ignored, so its value cannot be read",
                name.text
            );
            return Err(Diagnostic::unsupported(name.span, message));
        } else if self.phase == Phase::Start {
            return Ok(Value::number(Expr::int(0)));
        }
        let time = self.time.unwrap_or_else(|| {
            let mut declare = |own: &str, start| {
                self.cell(
                    own.to_owned(),
                    Sort::Number,
                    Origin::Declared(Expr::int(start)),
                    name.span,
                )
            };
            let (time, rate) = (declare("simulator.time", 0), declare("simulator.time'", 1));
            self.flat.cells[time.0].derivative = Some(rate);
            time
        });
        self.time = Some(time);
        Ok(Value::number(time.now()))
    }
}
