//! Reading files, and finding those that belong to a model.

mod output;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hydd_frontend::{Diagnostic, Format, is_spaceex_configuration, limits};

pub(crate) use output::{cannot_write, check_outputs, is_same_place, write_all};

/// Whether `path` stands for standard input.
pub(crate) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// What messages call the input at `path`.
pub(crate) fn display_name(path: &Path) -> String {
    if is_stdin(path) {
        "<stdin>".to_owned()
    } else {
        path.display().to_string()
    }
}

/// The `.cfg` file with the stem of `model`, if there is one and `format` would read it. Beside a
/// PHAVer script it may belong to a SpaceEx model.
pub(crate) fn configuration_beside(model: &Path, format: Format) -> Option<PathBuf> {
    let spellings = ["cfg", "CFG", "Cfg", "cFg", "cfG", "CFg", "CfG", "cFG"];
    let candidates = spellings.map(|extension| model.with_extension(extension));
    let fits = |path: &PathBuf| !is_stdin(model) && path != model && path.is_file();
    let is_own = |path: &PathBuf| match format {
        Format::Phaver => !read(path).is_ok_and(|bytes| is_spaceex_configuration(&bytes)),
        _ => format.has_configuration(),
    };
    candidates.into_iter().filter(fits).find(is_own)
}

/// All of `input`, which is expected to have `length` bytes, or nothing if that is past the limit.
fn within_limit(mut input: impl Read, length: u64) -> io::Result<Option<Vec<u8>>> {
    let most = limits::FILE_BYTES as u64;
    if length > most {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length as usize)?;
    input.by_ref().take(most).read_to_end(&mut bytes)?;
    let has_more = bytes.len() == limits::FILE_BYTES && input.read(&mut [0])? > 0;
    Ok((!has_more).then_some(bytes))
}

/// The bytes of a file, or of standard input for `-`.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let read = if is_stdin(path) {
        within_limit(io::stdin(), 0)
    } else {
        File::open(path).and_then(|file| within_limit(&file, file.metadata()?.len()))
    };
    let cause = match read {
        Ok(Some(bytes)) => return Ok(bytes),
        Ok(None) => format!(
            "it is larger than the limit of {} MiB",
            limits::FILE_BYTES >> 20
        ),
        Err(error) => error.to_string(),
    };
    let error = Diagnostic::error(None, format!("cannot read {}: {cause}", display_name(path)));
    Err(match path.starts_with("examples") && !path.exists() {
        true => error.with_help("`hydd example -o examples` writes the examples"),
        false => error,
    })
}
