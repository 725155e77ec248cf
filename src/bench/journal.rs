//! The record of a sweep: one line of JSON per run, only ever appended to.
//!
//! Each shard has its own file, so shards may share a folder on a network file system. A line that
//! was cut short is ignored, and its run is done again.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use hydd_frontend::Diagnostic;

use super::row::Row;
use super::{Shard, digest};
use crate::files;

const PREFIX: &str = "runs";
const SUFFIX: &str = ".jsonl";

pub(crate) struct Journal {
    path: PathBuf,
    file: Mutex<File>,
}

impl Journal {
    pub fn open(folder: &Path, shard: Option<Shard>) -> Result<Journal, Diagnostic> {
        let part = shard.map(|Shard { index, count }| format!("-{index}-of-{count}"));
        let path = folder.join(format!("{PREFIX}{}{SUFFIX}", part.unwrap_or_default()));
        let open = || -> io::Result<File> {
            fs::create_dir_all(folder)?;
            let mut file = File::options().create(true).append(true).open(&path)?;
            if fs::read(&path)?.last().is_some_and(|last| *last != b'\n') {
                file.write_all(b"\n")?;
            }
            Ok(file)
        };
        let file = Mutex::new(open().map_err(|error| files::cannot_write(&path, error))?);
        Ok(Journal { path, file })
    }

    /// Returns once the row is on the disk.
    pub(super) fn append(&self, row: &Row) -> Result<(), Diagnostic> {
        let append = || -> io::Result<()> {
            let line = serde_json::to_string(row)? + "\n";
            let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
            file.write_all(line.as_bytes())?;
            file.sync_data()
        };
        append().map_err(|error| files::cannot_write(&self.path, error))
    }

    /// The rows of every journal in `folders`, sorted by their keys, and each run once.
    pub fn read_all(folders: &[&Path]) -> Result<Vec<Row>, Diagnostic> {
        let mut rows = Vec::new();
        for folder in folders {
            read_folder(folder, &mut rows).map_err(|error| {
                Diagnostic::error(
                    None,
                    format!("cannot read the runs in {}: {error}", folder.display()),
                )
            })?;
        }
        digest::recorded(&rows)?;
        rows.sort_by(|one, other| one.key().cmp(&other.key()));
        rows.dedup_by(|one, other| one.key() == other.key());
        Ok(rows)
    }
}

fn read_folder(folder: &Path, rows: &mut Vec<Row>) -> io::Result<()> {
    let mut names = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.file_name()))
        .collect::<io::Result<Vec<_>>>()?;
    names.retain(|name| {
        name.to_str()
            .is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
    });
    names.sort();
    for name in names {
        let bytes = fs::read(folder.join(name))?;
        let lines = bytes.split(|byte| *byte == b'\n');
        rows.extend(lines.filter_map(|line| serde_json::from_slice(line).ok()));
    }
    Ok(())
}
