//! The attributes that nothing reads. To skip a misspelt `asap` would verify another model, so one
//! that is close to a meaningful one is an error. The others belong to editors and other tools.

use super::xml::Element;
use crate::{Diagnostic, closest};

/// Those that SpaceEx's editor writes, and that no verdict depends on.
const INERT: [&str; 6] = ["x", "y", "width", "height", "bezier", "placement"];

fn meaningful(tag: &str) -> Option<&'static [&'static str]> {
    Some(match tag {
        "component" => &["id"],
        "param" => &[
            "name",
            "type",
            "local",
            "dynamics",
            "controlled",
            "d1",
            "d2",
        ],
        "location" => &["id", "name"],
        "transition" => &["source", "target", "asap", "timedriven", "priority"],
        "bind" => &["component", "as"],
        "map" => &["key"],
        _ => return None,
    })
}

/// Checks the elements below `parent`, and returns a warning about the first unknown attribute.
pub(super) fn check(parent: Element) -> Result<Option<Diagnostic>, Diagnostic> {
    let mut warning = None;
    for element in parent.children() {
        let Some(known) = meaningful(element.tag()) else {
            continue;
        };
        let is_unknown = |name: &&str| !known.contains(name) && !INERT.contains(name);
        for name in element.attribute_names().filter(is_unknown) {
            check_spelling(element, name, known)?;
            warning.get_or_insert_with(|| {
                let message = format!("unknown attributes, such as `{name}`, are ignored");
                Diagnostic::warning(element.span(), message)
            });
        }
        warning = warning.or(check(element)?);
    }
    Ok(warning)
}

/// A name beside the one that it resembles, such as `uid` beside `id`, is no misspelling of that.
fn check_spelling(element: Element, name: &str, known: &[&str]) -> Result<(), Diagnostic> {
    let may_be_meant =
        |meant: &&str| element.attribute(meant).is_none() || meant.eq_ignore_ascii_case(name);
    let Some(meant) = closest(name, known.iter().copied().filter(may_be_meant)) else {
        return Ok(());
    };
    let error = element.error(format!("<{}> has no attribute `{name}`", element.tag()));
    Err(error.suggesting(name, [meant]))
}
