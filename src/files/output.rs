//! Writing files. The outputs of a command appear whole or not at all, and never replace an input.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf, is_separator};

use hydd_frontend::Diagnostic;
use same_file::Handle;
use tempfile::NamedTempFile;

use super::is_stdin;
use crate::guard::signals;

/// Refuses, before any work is done, outputs that would replace an input or one another, or that
/// cannot be written.
pub(crate) fn check_outputs(outputs: &[&Path], inputs: &[&Path]) -> Result<(), Diagnostic> {
    for (position, output) in outputs.iter().enumerate() {
        let cause = if inputs.iter().any(|input| is_input(output, input)) {
            Some("it is an input of this command")
        } else if (outputs[..position].iter()).any(|other| is_same_place(other, output)) {
            Some("two outputs have that path")
        } else {
            obstacle(output)
        };
        cause.map_or(Ok(()), |cause| Err(cannot_write(output, cause)))?;
    }
    Ok(())
}

fn obstacle(output: &Path) -> Option<&'static str> {
    if is_stdin(output) {
        Some("standard output holds the verdict, so name a file")
    } else if output.is_dir() || output.to_string_lossy().ends_with(is_separator) {
        Some("it is a folder")
    } else if !folder_of(output).is_dir() {
        Some("its folder does not exist")
    } else if fs::metadata(output).is_ok_and(|own| own.permissions().readonly()) {
        Some("it is read-only")
    } else {
        None
    }
}

/// Only regular files are opened, as opening a pipe waits for its other end.
fn handle(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

fn is_input(output: &Path, input: &Path) -> bool {
    let input = match is_stdin(input) {
        true => Handle::stdin().ok(),
        false => handle(input),
    };
    input.is_some() && input == handle(output)
}

/// Whether two paths lead to one place, whether or not a file is there.
pub(crate) fn is_same_place(one: &Path, other: &Path) -> bool {
    destination(one) == destination(other)
}

/// Writes all files or none. A signal to end waits for that, so no temporary file is left behind.
pub(crate) fn write_all(files: &[(PathBuf, Vec<u8>)]) -> Result<(), Diagnostic> {
    let mut regular = Vec::new();
    for (path, contents) in files {
        check_outputs(&[path], &[])?;
        // This may wait for a reader for ever, so signals are not held back yet.
        match write_in_place(path, contents) {
            Some(written) => written.map_err(|error| cannot_write(path, error))?,
            None => regular.push((path.as_path(), contents.as_slice())),
        }
    }
    signals::held(|| replace_all(&regular))
}

/// Writes to a device, a pipe or our own standard output, which must not be replaced.
fn write_in_place(path: &Path, contents: &[u8]) -> Option<io::Result<()>> {
    if fs::metadata(path).is_ok_and(|own| !own.is_file()) {
        let device = File::options().write(true).open(path);
        return Some(device.and_then(|mut device| device.write_all(contents)));
    }
    let is_ours = Handle::stdout().ok()? == handle(path)?;
    is_ours.then(|| io::stdout().write_all(contents))
}

/// Writes a temporary file beside each path, and renames them once all are whole.
fn replace_all(files: &[(&Path, &[u8])]) -> Result<(), Diagnostic> {
    let mut staged = Vec::new();
    for (path, contents) in files {
        staged.push(stage(path, contents).map_err(|error| cannot_write(path, error))?);
    }
    for ((path, _), temporary) in files.iter().zip(staged) {
        let renamed = temporary.persist(destination(path));
        renamed.map_err(|error| cannot_write(path, error.error))?;
    }
    Ok(())
}

fn stage(path: &Path, contents: &[u8]) -> io::Result<NamedTempFile> {
    // Created like any other file, so that its permissions follow the umask.
    let mut temporary = tempfile::Builder::new()
        .prefix(".hydd-")
        .make_in(folder_of(&destination(path)), |path| File::create_new(path))?;
    let file = temporary.as_file_mut();
    file.write_all(contents)?;
    if let Ok(metadata) = fs::metadata(path) {
        file.set_permissions(metadata.permissions())?;
    }
    file.sync_all()?;
    Ok(temporary)
}

/// Where `path` leads once links are followed, whether or not the file exists.
fn destination(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let target = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), target);
    let last = chain.take(MOST_LINKS).last().unwrap_or_default();
    let in_real_folder = || {
        Some(
            folder_of(&last)
                .canonicalize()
                .ok()?
                .join(last.file_name()?),
        )
    };
    in_real_folder().unwrap_or(last)
}

fn folder_of(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

pub(crate) fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(None, format!("cannot write {}: {cause}", path.display()))
}
