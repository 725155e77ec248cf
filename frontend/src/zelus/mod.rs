//! The reader of Zélus, and of its early dialect.
//!
//! ```text
//! text -> parser -> typing -> inline -> causality, initialisation -> lower -> Program
//! ```
//!
//! Every declaration is checked as if inlined alone, and one node is lowered. What hydd lacks is
//! a fault only in that node; a declaration that needs static arguments is checked where it gets
//! them.

mod ast;
mod causality;
mod comments;
mod defined;
mod graph;
mod initialisation;
mod inline;
mod lexer;
mod lower;
mod operations;
mod parser;
mod survey;
mod typing;

use hydd_model::{Program, SourceId, Span};
use rustc_hash::FxHashSet;

use crate::{Diagnostic, Sources};
use ast::Kind;
use typing::{GlobalId, Typed};

type Fallible<T> = Result<T, Diagnostic>;

/// Gives the full name and the contents of a file beside the model, if there is one of that name.
pub type Neighbour<'a> = &'a dyn Fn(&str) -> Option<(String, Vec<u8>)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Current,
    Early,
}

/// What is wanted of a Zélus or an Acumen file.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// The node to lower; by default `main`, or else the last one.
    pub node: Option<&'a str>,
    /// Whether a step can activate a crossing; by default only in the early dialect.
    pub discrete_crossings: Option<bool>,
    /// The expressions that will be read against the program. A value that needs state of its own
    /// to be observed, such as an event, gets it only if they mention it.
    pub expressions: &'a [&'a str],
    /// Finds modules and included files. Without it there are only those of the standard library.
    pub neighbour: Option<Neighbour<'a>>,
}

pub(crate) fn read(
    sources: &mut Sources,
    source: SourceId,
    dialect: Dialect,
    request: &Request,
    warnings: &mut Vec<Diagnostic>,
) -> Fallible<Program> {
    check_not_blank(sources, source)?;
    let typed = typing::check(
        sources,
        source,
        dialect,
        request.neighbour.unwrap_or(&|_| None),
    )?;
    warnings.extend(typed.warnings.iter().cloned());
    let defined = (0..typed.globals.len()).filter(|id| typed.globals[*id].function.is_some());
    let defined: Vec<GlobalId> = defined.map(GlobalId).collect();
    let (constants, nodes): (Vec<GlobalId>, Vec<GlobalId>) = (defined.iter())
        .filter(|id| typed.globals[id.0].name.span.source == source)
        .partition(|id| {
            typed.globals[id.0]
                .function
                .as_ref()
                .is_some_and(|own| own.parameters.is_empty())
        });
    let root = chosen(&typed, &nodes, request.node)?;
    let is_separator = |next: char| !next.is_alphanumeric() && !"_.'".contains(next);
    let words = request
        .expressions
        .iter()
        .flat_map(|text| text.split(is_separator));
    let mentioned: FxHashSet<&str> = words.collect();
    let shown = root.map(|root| shown_constants(&typed, &constants, root, &mentioned));
    let survey = survey::Survey {
        typed: &typed,
        dialect,
        sources,
    };
    let Some(checked) = survey.run(&defined, root, &shown.unwrap_or_default())? else {
        return Ok(Program::default());
    };
    let lowering = lower::Lowering {
        gaps: &checked.gaps,
        graph: &checked.graph,
        order: &checked.order,
        dialect,
        discrete_crossings: request
            .discrete_crossings
            .unwrap_or(dialect == Dialect::Early),
        mentioned: &mentioned,
    };
    lowering.program(warnings)
}

fn check_not_blank(sources: &Sources, source: SourceId) -> Fallible<()> {
    if !sources.text(source).trim_ascii_start().is_empty() {
        return Ok(());
    }
    let start = Span {
        source,
        start: 0,
        end: 0,
    };
    Err(Diagnostic::error(start, "the file is empty"))
}

/// The constants that are mentioned, as `root` sees them: the latest of each name first.
fn shown_constants(
    typed: &Typed,
    constants: &[GlobalId],
    root: GlobalId,
    mentioned: &FxHashSet<&str>,
) -> Vec<GlobalId> {
    let heads: FxHashSet<&str> = mentioned
        .iter()
        .filter_map(|word| word.split('.').next())
        .collect();
    let visible = constants.iter().rev().filter(|id| id.0 < root.0);
    visible
        .filter(|id| heads.contains(&*typed.globals[id.0].name.text))
        .copied()
        .collect()
}

fn chosen(typed: &Typed, nodes: &[GlobalId], wanted: Option<&str>) -> Fallible<Option<GlobalId>> {
    let name = |id: &GlobalId| &*typed.globals[id.0].name.text;
    let named = nodes
        .iter()
        .rfind(|id| name(id) == wanted.unwrap_or("main"));
    if let (Some(wanted), None) = (wanted, named) {
        let error = Diagnostic::error(None, format!("the file has no node `{wanted}`"));
        return Err(error.suggesting(wanted, nodes.iter().map(name)));
    }
    let has_memory =
        |id: &&GlobalId| matches!(typed.globals[id.0].kind, Kind::Discrete | Kind::Continuous);
    Ok(named
        .or(nodes.iter().rfind(has_memory))
        .or(nodes.last())
        .copied())
}
