//! The commands that PHAVer and PHAVerLite have, and the arguments that are passed over.
//!
//! Any other command is an error, as to skip a misspelt one would drop a question.

use crate::Diagnostic;
use crate::automata::{Cursor, Remarks};
use crate::syntax::Name;

/// The commands of one kind of owner.
pub(super) struct Commands {
    /// What is said of a name that is not among them.
    absence: &'static str,
    /// With spaces between them.
    names: &'static str,
    /// Every name that starts with one of these is taken to be a command too.
    families: &'static [&'static str],
}

pub(super) const OF_REGIONS: Commands = Commands {
    absence: "a region has no command",
    names: "contains difference_assign get_parameters intersection_assign inverse is_empty \
        is_intersecting loc_intersection loc_union merge_splitted print project_to \
        project_to_first remove rename save_con save_con_fp save_fp_raw save_gen union_assign",
    families: &["get_", "print_", "save_"],
};

pub(super) const OF_SYSTEMS: Commands = Commands {
    absence: "an automaton has no command",
    names: "add_label get_invariants initial_states invariant_assign is_reachable is_reachable_fb \
        print reachable reachable_forward_iter reachable_stop refine_loc_deriv refine_locs rename \
        reverse save_con_invars save_fp_invars save_gen_invars set_partition_constraints \
        set_refine_constraints unlock_locs unlock_surface_locs",
    families: &["get_", "print_", "refine_", "save_", "set_"],
};

pub(super) const WITHOUT_OWNER: Commands = Commands {
    absence: "there is no command",
    names: "agc_sim echo get_sim is_bisim is_sim who",
    families: &["get_"],
};

impl Commands {
    pub fn lists(&self, command: &str) -> bool {
        self.names.split(' ').any(|name| name == command)
    }

    pub fn check<'a>(&self, command: Name<'a>) -> Result<Name<'a>, Diagnostic> {
        let Name { text, span } = command;
        let in_family = self.families.iter().any(|start| text.starts_with(start));
        if in_family || self.lists(text) {
            return Ok(command);
        }
        let message = format!("{} `{text}`", self.absence);
        Err(Diagnostic::error(span, message).suggesting(text, self.names.split(' ')))
    }

    pub fn read<'a>(&self, cursor: &mut Cursor<'a>) -> Result<Name<'a>, Diagnostic> {
        self.check(cursor.name("a command", &[])?)
    }
}

/// Whether `command`, as a statement, only prints or saves its owner.
pub(super) fn shows(command: Name) -> bool {
    let starts = ["print", "save_", "loc_"];
    starts.iter().any(|start| command.text.starts_with(start))
}

/// Whether `command`, as a statement, leaves a system with the runs that it has. Most of these
/// steer how PHAVer partitions locations.
pub(super) fn leaves_runs(command: Name) -> bool {
    let starts = ["set_", "refine_", "unlock_"];
    let tunes = starts.iter().any(|start| command.text.starts_with(start));
    tunes || shows(command) || command.text == "reachable"
}

/// Whether `command` changes a region or tests it, in a way that may be a question.
pub(super) fn asks(command: Name) -> bool {
    matches!(
        command.text,
        "intersection_assign" | "difference_assign" | "is_intersecting" | "contains" | "is_empty"
    )
}

pub(super) fn lacking(command: Name) -> Diagnostic {
    Diagnostic::unsupported(command.span, format!("the command `{}`", command.text))
}

pub(super) fn argument<'a>(cursor: &mut Cursor<'a>) -> Result<Name<'a>, Diagnostic> {
    cursor.expect("(")?;
    let name = cursor.name("a name", &[])?;
    cursor.expect(")")?;
    Ok(name)
}

/// Moves to the end of the statement, and returns the words on the way. It stops before another
/// statement too, so that a missing `;` hides nothing.
pub(super) fn skip_statement<'a>(
    cursor: &mut Cursor<'a>,
    remarks: &mut Remarks,
) -> Result<Vec<&'a str>, Diagnostic> {
    let (mut words, mut depth) = (Vec::new(), 0_usize);
    while let Some(next) = cursor.rest().chars().next().filter(|next| *next != ';') {
        let word = cursor.run(&[]);
        if next == '"' {
            skip_string(cursor, remarks)?;
        } else if word.is_empty() {
            depth = (depth + usize::from(next == '(')).saturating_sub(usize::from(next == ')'));
            cursor.advance(next.len_utf8());
        } else if depth == 0 && starts_statement(word, &cursor.rest()[word.len()..]) {
            break;
        } else {
            words.push(cursor.advance(word.len()).text);
        }
    }
    Ok(words)
}

fn starts_statement(word: &str, after: &str) -> bool {
    !word.starts_with(char::is_numeric) && after.trim_ascii_start().starts_with(['.', '=', ':'])
}

/// Passes over a string, which in PHAVer runs to the last quote of its line.
fn skip_string(cursor: &mut Cursor, remarks: &mut Remarks) -> Result<(), Diagnostic> {
    let inside = &cursor.rest()[1..];
    let Some(first) = inside.find('"') else {
        let span = cursor.advance(1).span;
        return Err(Diagnostic::error(span, "this string is never closed"));
    };
    let after = &inside[first + 1..];
    let line = || after.split('\n').next().unwrap_or_default();
    if !after.trim_ascii_start().starts_with([';', ',', ')', ']']) {
        cursor.advance(first + 2 + line().rfind('"').map_or(0, |last| last + 1));
        return Ok(());
    }
    // The author meant the string to end here, and what follows may be a question.
    let span = cursor.advance(first + 2).span;
    let next = after.find(['"', '\n']);
    if next.is_some_and(|at| after[at..].starts_with('"')) {
        let message = "this string ends here, and in PHAVer runs to the last quote of the line";
        remarks.warn(Diagnostic::warning(span, message).with_help("start a new line after it"));
    }
    Ok(())
}
