//! The reader of Acumen, in its `model` and its `class` syntax.
//!
//! ```text
//! text -> parser -> expand -> Flat -> lower -> Program
//! ```
//!
//! Expansion creates the objects, unrolls the loops and takes vectors apart. Lowering gives each
//! variable one update and one derivative, each a choice among the statements that set it.

mod ast;
mod expand;
mod flat;
mod lexer;
mod lower;
mod meter;
mod parser;

use hydd_model::{Program, Property, SourceId};
use rustc_hash::FxHashSet;

use crate::{Diagnostic, Request, Sources, limits};
use ast::Library;

type Fallible<T> = Result<T, Diagnostic>;

/// A model, and what must be shown beside any property for the model to have one meaning.
pub(crate) struct Lowered {
    pub program: Program,
    pub obligations: Vec<Property>,
}

pub(crate) fn read(
    sources: &mut Sources,
    source: SourceId,
    request: &Request,
    warnings: &mut Vec<Diagnostic>,
) -> Fallible<Lowered> {
    let library = library(sources, source, request, warnings)?;
    let mut meter = meter::Meter::default();
    let flat = expand::expand(&library, sources, source, &mut meter, warnings)?;
    let is_separator = |next: char| !next.is_alphanumeric() && !"_.'".contains(next);
    let words = request.expressions.iter();
    let mentioned: FxHashSet<&str> = words.flat_map(|text| text.split(is_separator)).collect();
    let lowered = lower::lower(flat, &mentioned, meter, warnings);
    // The statements of a model are expanded once for each object and each turn of a loop.
    warnings.sort_by(|left, right| (left.span, &left.message).cmp(&(right.span, &right.message)));
    warnings.dedup_by_key(|warning| warning.span);
    lowered
}

/// Parses `source`, and once each file that it includes.
fn library(
    sources: &mut Sources,
    source: SourceId,
    request: &Request,
    warnings: &mut Vec<Diagnostic>,
) -> Fallible<Library> {
    let (mut library, mut pending) = (Library::default(), vec![source]);
    let mut seen = FxHashSet::from_iter([sources.text(source).to_owned()]);
    while let Some(source) = pending.pop() {
        for file in parser::parse(sources.text(source), source, &mut library, warnings)? {
            let found = request.neighbour.and_then(|beside| beside(&file.text));
            let Some((name, bytes)) = found else {
                let message = format!("cannot read `{}` beside the model", file.text);
                return Err(Diagnostic::error(file.span, message));
            };
            if seen.len() > limits::INCLUDED_FILES {
                let limit = limits::INCLUDED_FILES;
                let message = format!("more files are included than the limit of {limit}");
                return Err(Diagnostic::error(file.span, message));
            } else if seen.insert(crate::decode(&bytes)) {
                pending.push(sources.add(&name, &bytes)?);
            }
        }
    }
    Ok(library)
}
