//! A PHAVer or SpaceEx file means what its own tool takes it to mean.

use std::fs;

use crate::{json_in, unpack};

/// A question is `VERDICT FILE [OPTIONS]`, and then ` : ` and a part of a message if there is one.
fn check_table(table: &str) {
    let (folder, mut faults) = (tempfile::tempdir().unwrap(), Vec::new());
    for line in unpack(table, folder.path()) {
        let (question, message) = line.split_once(" : ").unwrap_or((line, ""));
        let (verdict, words) = question.split_once(' ').unwrap();
        let answer = json_in(folder.path(), &format!("verify {words}"));
        let lists = ["errors", "warnings"].map(|key| answer[key].as_array());
        let mut messages = lists.into_iter().flatten().flatten();
        let says_so = match message {
            "" => messages.next().is_none(),
            _ => messages.any(|own| own["message"].as_str().unwrap().contains(message)),
        };
        if answer["verdict"] != verdict || !says_so {
            faults.push(format!("{line}\n{answer}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn phaver_automata() {
    check_table(include_str!("meanings/phaver_automata.txt"));
}

#[test]
fn phaver_scripts() {
    check_table(include_str!("meanings/phaver_scripts.txt"));
}

#[test]
fn spaceex_models() {
    check_table(include_str!("meanings/spaceex.txt"));
}

#[test]
fn a_long_chain_of_compositions_and_a_long_list_of_locations_are_read() {
    const COUNT: usize = 3_000;
    let each = |text: &str| -> String {
        let numbered = |at: usize| text.replace('#', &at.to_string());
        let parts = (1..=COUNT).map(|at| numbered(at).replace('@', &(at - 1).to_string()));
        parts.collect()
    };
    let script = format!(
        "automaton s0 contr_var: x; {} initially: at1 & x == 0; end {}
         start = s0.{{ {} at1 & x > 1 }};",
        each("loc at#: while true wait { true };"),
        each("automaton a# loc on: while true wait {}; initially: on; end s# = s@ & a#;"),
        each("at# & x > #,"),
    );
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("long.pha"), script).unwrap();
    let answer = json_in(folder.path(), "check long.pha");
    assert_eq!(answer["model"]["state_variables"], COUNT + 2, "{answer}");
}
