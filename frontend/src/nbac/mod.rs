//! The reader of NBAC, the flat language of hybrid data-flow equations.

mod definitions;
mod differences;
mod file;
pub(crate) mod flatten;
mod lower;
mod names;
mod promotion;
pub(crate) mod write;

use hydd_model::{Program, SourceId};

use crate::syntax::{Dialect, Parser};
use crate::{Diagnostic, Sources};

/// Reads a whole file. Errors and warnings are in the order of the text.
pub(crate) fn read(
    sources: &Sources,
    source: SourceId,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program, Vec<Diagnostic>> {
    let file = Parser::new(sources, source, Dialect::Nbac)
        .and_then(file::parse)
        .map_err(|error| vec![error])?;
    let mut found = differences::warnings(&file);
    let mut result = lower::program(&file, sources, &mut found);
    match &mut result {
        Ok(program) => promotion::make_real(program, &file, &mut found),
        Err(errors) => errors.sort_by_key(|error| error.span),
    }
    found.sort_by_key(|warning| warning.span);
    warnings.append(&mut found);
    result
}
