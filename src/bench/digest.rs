//! Tells whether the runs in a journal are of a file as it is now.

use std::collections::BTreeMap;
use std::path::Path;

use hydd_frontend::{Diagnostic, Format};

use super::row::Row;
use super::{Curve, Target, plan};
use crate::{Options, files};

/// A hash of the file at `path`, of its configuration, and of the files that it includes.
pub(super) fn of_model(path: &Path) -> Result<String, Diagnostic> {
    let mut paths = vec![path.to_owned()];
    match Format::of_path(path) {
        Some(format) if format.has_configuration() => {
            paths.extend(files::configuration_beside(path, format));
        }
        Some(Format::Nbac) | None => {}
        // A model that cannot be read gives no run, and `verify` says why.
        Some(_) => {
            let model = crate::load(path, &Options::default());
            paths.extend((model.iter().flat_map(|own| own.neighbours())).map(Path::to_owned));
        }
    }
    let mut hash = sha1_smol::Sha1::new();
    for path in paths {
        let bytes = files::read(&path)?;
        hash.update(&(bytes.len() as u64).to_le_bytes());
        hash.update(&bytes);
    }
    Ok(hash.digest().to_string())
}

/// The digest that `rows` have of each file, if any. It is an error if they have two of one.
pub(super) fn recorded(rows: &[Row]) -> Result<Digests<'_>, Diagnostic> {
    let mut digests = Digests::new();
    for row in rows {
        let known = digests.entry((&row.series.model, row.size)).or_default();
        match (*known, row.digest.as_deref()) {
            (Some(one), Some(other)) if one != other => {
                let path = plan::path(&row.series.model, row.size);
                let message = format!("the runs are of two versions of {}", path.display());
                return Err(Diagnostic::error(None, message).with_help("keep them apart"));
            }
            (_, digest) => *known = known.or(digest),
        }
    }
    Ok(digests)
}

type Digests<'a> = BTreeMap<(&'a str, Option<usize>), Option<&'a str>>;

/// Refuses `curves` if one of their files has changed since `rows` were measured on it. Returns a
/// warning for each file of which the rows cannot tell.
pub(crate) fn check_unchanged(curves: &[Curve], rows: &[Row]) -> Result<Vec<String>, Diagnostic> {
    let (mut digests, mut warnings) = (recorded(rows)?, Vec::new());
    for curve in curves {
        let Target::Files(pattern) = &curve.target else {
            continue;
        };
        for &size in &curve.sizes {
            let path = plan::path(pattern, size);
            match digests.remove(&(pattern.as_str(), size)) {
                Some(Some(digest)) if digest != of_model(&path)? => {
                    let message = format!("{} has changed since its runs", path.display());
                    let help = "give `--out` a new folder";
                    return Err(Diagnostic::error(None, message).with_help(help));
                }
                Some(None) => warnings.push(format!(
                    "the earlier runs of {} are kept, and do not say whether it has changed",
                    path.display()
                )),
                _ => {}
            }
        }
    }
    Ok(warnings)
}
