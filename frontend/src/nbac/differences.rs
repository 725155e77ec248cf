//! Warnings where ReaVer, which defines the format, gives a file another meaning than hydd does.

use super::file::File;
use crate::Diagnostic;

pub(super) fn warnings(file: &File) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (keyword, formulas) in [("assertion", &file.assertions), ("initial", &file.initials)] {
        found.extend(formulas.get(1).map(|second| {
            let message =
                format!("every `{keyword}` holds here, whereas ReaVer keeps only the first");
            Diagnostic::warning(second.span, message).with_help("join them with `and`")
        }));
    }
    if file.initials.is_empty() {
        let message = "there is no `initial`, so every state is initial";
        let help = "in ReaVer none is; write `initial true;` if every state is meant";
        found.push(Diagnostic::warning(None, message).with_help(help));
    }
    found
}
