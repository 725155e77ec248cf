//! The reader of PHAVer: automata, their composition, and the script that states the question.

mod automaton;
mod commands;
mod composition;
mod header;
mod keywords;
mod methods;
mod pattern;
mod region;
mod script;
mod settings;
mod states;
mod system;
pub(crate) mod write;

use hydd_model::{Network, SourceId};

use crate::automata::{Cursor, Names, Tool};
use crate::{Diagnostic, Sources};

/// Reads `files` in order, as one script.
pub(crate) fn read(
    sources: &Sources,
    files: &[SourceId],
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Network, Names), Diagnostic> {
    let mut script = script::Script::default();
    for &file in files {
        let mut cursor = Cursor::new(Tool::Phaver, sources.text(file), 0, file);
        while !cursor.at_end() {
            script.statement(&mut cursor)?;
        }
    }
    system::assemble(script, sources, files[0], warnings)
}
