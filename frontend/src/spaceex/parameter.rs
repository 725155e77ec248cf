//! The attributes of a `<param>` that is no label.

use super::xml::Element;
use crate::Diagnostic;

/// A real parameter, as one component declares it.
pub(super) struct Real {
    pub is_constant: bool,
    pub is_controlled: bool,
}

impl Real {
    pub fn declared(parameter: Element) -> Result<Real, Diagnostic> {
        let lacking = |what: &str| Err(Diagnostic::unsupported(parameter.span(), what));
        match parameter.attribute("type") {
            Some("real" | "any") | None => {}
            Some("int") => return lacking("a parameter of type `int`"),
            Some(other) => {
                let error = parameter.error(format!("unknown type `{other}`"));
                return Err(error.suggesting(other, ["real", "label", "int", "any"]));
            }
        }
        let sizes = ["d1", "d2"].map(|size| parameter.attribute(size).unwrap_or("1"));
        if sizes != ["1", "1"] {
            return lacking("a parameter that is a vector or a matrix");
        }
        let is_constant = match parameter.attribute("dynamics") {
            Some("const") => true,
            Some("any" | "explicit") | None => false,
            Some(other) => {
                let error = parameter.error(format!("unknown dynamics `{other}`"));
                return Err(error.suggesting(other, ["const", "any", "explicit"]));
            }
        };
        Ok(Real {
            is_constant,
            is_controlled: is_controlled(parameter)?,
        })
    }
}

/// SpaceEx takes any other word than `false` for `true`, so a slip would go unnoticed.
pub(super) fn is_controlled(parameter: Element) -> Result<bool, Diagnostic> {
    match parameter.attribute("controlled") {
        Some("true" | "True" | "TRUE" | "1") | None => Ok(true),
        Some("false") => Ok(false),
        Some(_) => Err(parameter.error("`controlled` must be `true` or `false`")),
    }
}
