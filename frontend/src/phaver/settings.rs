//! Statements of the form `NAME = value;`. Two of them change what a script means, and the others
//! tune another tool's algorithm.

use super::commands::skip_statement;
use crate::automata::{Cursor, Remarks};
use crate::syntax::Name;
use crate::{Diagnostic, closest};

const TIME_PASSES: &str = "REACH_USE_TIME_ELAPSE";
const KEEPS_UNASSIGNED: &str = "PARSER_FIX_DPOST";

pub(super) struct Settings {
    /// Whether the reachable states that are computed from here on have any flow.
    pub time_passes: bool,
    /// Whether a `do` may leave out a controlled variable, which it then keeps.
    pub keeps_unassigned: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            time_passes: true,
            keeps_unassigned: false,
        }
    }
}

impl Settings {
    /// Whether `name` is a setting whatever its value looks like.
    pub fn reserves(name: &str) -> bool {
        matches!(name, TIME_PASSES | KEEPS_UNASSIGNED | "POLY_KIND")
    }

    /// Reads what follows `name =`.
    pub fn read(
        &mut self,
        cursor: &mut Cursor,
        name: Name,
        remarks: &mut Remarks,
    ) -> Result<(), Diagnostic> {
        let flag = match name.text {
            TIME_PASSES => &mut self.time_passes,
            KEEPS_UNASSIGNED => &mut self.keeps_unassigned,
            other => {
                if closest(other, [TIME_PASSES]).is_some() {
                    let error = Diagnostic::error(name.span, format!("unknown setting `{other}`"));
                    return Err(error.suggesting(other, [TIME_PASSES]));
                } else if other.contains("ELAPSE") {
                    let warning = Diagnostic::warning(name.span, "this setting is ignored");
                    remarks.warn(warning.with_help(format!("`{TIME_PASSES}` can stop time")));
                }
                return skip_statement(cursor, remarks).map(drop);
            }
        };
        *flag = cursor.eat_word("true");
        match *flag || cursor.eat_word("false") {
            true => Ok(()),
            false => Err(cursor.unexpected("`true` or `false`")),
        }
    }
}
