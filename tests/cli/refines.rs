//! `hydd refines`

use std::path::Path;

use serde_json::Value;

use crate::{assert_invalid, json, text, unpack, utf8};

const DESIGN: &str = "refines examples/tank/automaton.pha examples/tank/specification.pha";
const BUILT: &str = "refines examples/tank/implementation.zls examples/tank/automaton.pha";
const SAME: &str = "impl.level = spec.level and loc(impl) == loc(spec)";
const LAGGING: &str = "spec.level - 2 <= impl.level <= spec.level";

/// The answer to `IMPL SPEC OPTIONS : RELATION` about the models in `folder`.
fn ask(folder: &Path, question: &str) -> Value {
    let (words, relation) = question.split_once(" : ").unwrap();
    let words: Vec<&str> = words.split_whitespace().collect();
    let [own, theirs] = [words[0], words[1]].map(|name| folder.join(name));
    let more = [
        &[utf8(&own), utf8(&theirs), "--relation", relation],
        &words[2..],
    ]
    .concat();
    json("refines", &more)
}

fn check_table(table: &str) {
    let folder = tempfile::tempdir().unwrap();
    for line in unpack(table, folder.path()) {
        let (verdict, question) = line.split_once(' ').unwrap();
        let answer = ask(folder.path(), question);
        assert_eq!(answer["verdict"], verdict, "{question}: {answer}");
        assert_eq!(answer["witness"]["steps"].is_array(), verdict == "unsafe");
    }
}

#[test]
fn pairs_of_networks_have_the_verdicts_of_the_definition() {
    check_table(include_str!("pairs/networks.txt"));
}

#[test]
fn pairs_with_programs_have_the_verdicts_of_the_definition() {
    check_table(include_str!("pairs/programs.txt"));
}

#[test]
fn the_tank_refines_its_design_and_that_its_specification() {
    assert_eq!(json(DESIGN, &["--relation", SAME])["verdict"], "safe");
    assert_eq!(json(BUILT, &["--relation", LAGGING])["verdict"], "safe");
    let both = "refines examples/tank/implementation.zls examples/tank/specification.pha";
    assert_eq!(json(both, &["--relation", LAGGING])["verdict"], "safe");

    // The composed relation does not say that the level itself never rests.
    let answer = json(both, &["--relation", "impl.level = spec.level"]);
    assert_eq!(answer["verdict"], "unsafe");
    let last = answer["witness"]["steps"]
        .as_array()
        .unwrap()
        .last()
        .unwrap();
    assert_eq!(
        (&last["by"], &last["values"]["level"]),
        (&"flow".into(), &"0".into())
    );
}

#[test]
fn a_property_is_carried_through_the_relation() {
    let carried = |property| json(BUILT, &["--relation", LAGGING, "--safe", property]);
    let answer = carried("0 <= spec.level <= 10");
    assert_eq!(answer["verdict"], "safe");
    assert_eq!(
        answer["properties"][0]["carried"],
        "level >= -2 and level <= 10"
    );

    let answer = carried("level <= 9");
    assert_eq!(
        (&answer["verdict"], &answer["refinement"]),
        (&"unsafe".into(), &"safe".into())
    );
    assert_eq!(answer["witness"]["violated"], "level <= 9");

    // The design starts empty, and what this would say of the implementation is true.
    let answer = carried("level >= 1");
    assert_eq!(answer["verdict"], "unknown");
    assert_eq!(answer["properties"][0]["specification"], "unsafe");
    assert_eq!(carried("impl.level >= 0")["verdict"], "safe");
    assert_invalid(&carried("impl.level <= spec.level"), "both models");
}

#[test]
fn a_failed_simulation_names_a_pair_and_a_move() {
    let folder = tempfile::tempdir().unwrap();
    unpack(include_str!("pairs/networks.txt"), folder.path());
    let answer = ask(
        folder.path(),
        "late_choice.pha early_choice.pha : impl.x = spec.x",
    );
    let gap = &answer["unmatched"];
    assert_eq!(
        (&gap["by"], &gap["pair"]["impl.c"]),
        (&"jump".into(), &"1".into())
    );
    assert_ne!(gap["after"]["impl.x"], gap["pair"]["spec.h"]);
}

#[test]
fn a_time_lock_of_the_implementation_alone_is_pointed_out() {
    let folder = tempfile::tempdir().unwrap();
    unpack(include_str!("pairs/networks.txt"), folder.path());
    let answer = ask(folder.path(), "ramp.pha endless.pha : impl.x = spec.x");
    assert_eq!(answer["verdict"], "safe");
    assert_eq!(
        answer["blocked"]["modes"][0]["constraints"][0],
        "impl.x = 10"
    );
    assert!(ask(folder.path(), "ramp.pha ramp.pha : impl.x = spec.x")["blocked"].is_null());
    assert!(!text(DESIGN, &["--relation", SAME]).contains("Time stops"));
}

#[test]
fn a_horizon_ends_any_implementation_and_is_no_time_lock() {
    let folder = tempfile::tempdir().unwrap();
    let models = "
--- still.nbac
state x : real; transition x' = x; initial x = 0;
--- brief.pha
automaton a contr_var: x, t; synclabs: ;
loc l: while t <= 5 wait { x' == 0 & t' == 1 };
initially: l & x == 0 & t == 0; end";
    unpack(models, folder.path());
    let until = |own, end| {
        let question = format!("{own} brief.pha --horizon {end} : impl.x = spec.x");
        ask(folder.path(), &question)
    };
    assert_eq!(until("still.nbac", 6)["verdict"], "unsafe");
    for answer in [until("still.nbac", 3), until("brief.pha", 3)] {
        assert_eq!(answer["verdict"], "safe");
        assert!(answer["blocked"].is_null(), "{answer}");
    }
}

#[test]
fn a_bad_relation_is_located() {
    let cases = [
        ("level = 0", "`impl.level` or `spec.level`"),
        ("impl.levl = 0", "impl.level"),
        ("spec.timer = 0", "unknown name"),
        ("loc(impl.pump) == filling", "no automaton"),
        ("loc(spec) == full", "unknown name"),
        ("impl.level", "expected a Boolean"),
    ];
    for (relation, cause) in cases {
        let answer = json(DESIGN, &["--relation", relation]);
        assert_invalid(&answer, cause);
        assert_eq!(answer["errors"][0]["file"], "--relation");
    }
    assert_invalid(&json(DESIGN, &[]), "--relation");
    let missing = "refines examples/trip.nbac missing.pha --relation true";
    assert_invalid(&json(missing, &[]), "missing.pha");
}
