//! `hydd export`, as a user runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

/// A pump with a counter, which stays a variable, and a name that must be replaced.
const PUMP: &str = "state on, mark.seen : bool; level : real; laps : int; input feed : real;
transition
  on' = if up(level - 3) then false else if up(1 - level) then true else on;
  laps' = if up(1 - level) then laps + 1 else laps;
  mark.seen' = mark.seen or up(level - 2);
  .level = if on then feed else -1;
assertion 1 <= feed and feed <= 4;
initial on and not mark.seen and level = 1.5 and laps = 0;";

fn hydd(folder: &Path, arguments: &[&str]) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hydd"));
    let output = command.current_dir(folder).args(arguments).arg("--json");
    serde_json::from_slice(&output.output().unwrap().stdout).unwrap()
}

fn folder_with(model: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.nbac"), model).unwrap();
    folder
}

#[test]
fn an_export_has_the_verdicts_of_its_source() {
    let folder = folder_with(PUMP);
    let example = |name| format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"));
    let cases = [
        ("model.nbac", "1 <= level <= 3", "safe"),
        ("model.nbac", "level > 2 => mark.seen", "safe"),
        ("model.nbac", "level < 3", "unsafe"),
        ("model.nbac", "on or laps <= 1", "unsafe"),
        (&example("reservoir.pha"), "2 <= level <= 8", "safe"),
        (&example("end_stop.xml"), "position < 40", "unsafe"),
    ];
    for (model, property, verdict) in cases {
        for (to, file) in [
            ("spaceex", "a.xml"),
            ("phaver", "b.pha"),
            ("nbac", "c.nbac"),
        ] {
            let arguments = ["export", model, "--safe", property, "--to", to, "-o", file];
            assert_eq!(hydd(folder.path(), &arguments)["verdict"], "valid");
            let answer = hydd(folder.path(), &["verify", file]);
            assert_eq!(answer["verdict"], verdict, "{property} in {to}: {answer}");
        }
    }
}

#[test]
fn a_crossing_that_changes_nothing_makes_no_location() {
    let folder = folder_with(&PUMP.replace("mark.seen or", "mark.seen and"));
    let answer = hydd(folder.path(), &["export", "model.nbac", "--to", "json"]);
    let automaton: Value = serde_json::from_str(answer["output"].as_str().unwrap()).unwrap();
    assert_eq!(automaton["locations"].as_array().unwrap().len(), 2);
    assert_eq!(automaton["transitions"].as_array().unwrap().len(), 2);
    assert_eq!(automaton["exact"], true);
}

#[test]
fn kept_variables_become_locations() {
    let folder =
        folder_with("state a : bool; x : real; transition a' = not a; .x = 1; initial x = 0;");
    let export = ["export", "model.nbac", "--to", "dot", "--keep", "a"];
    assert_eq!(hydd(folder.path(), &export[..4])["locations"], 1);
    assert_eq!(hydd(folder.path(), &export)["locations"], 2);
}

#[test]
fn a_product_is_refused_and_a_network_is_linear() {
    let each = |text: &str| -> String {
        let parts = (0..12).map(|index| text.replace('#', &index.to_string()));
        parts.collect()
    };
    let folder = folder_with(&format!(
        "state {} transition {} initial {} true;",
        each("b# : bool; x# : real;"),
        each("b#' = if up(x# - 1) then false else up(-x#) or b#; .x# = if b# then 1 else -1;"),
        each("0 < x# and x# < 1 and ")
    ));
    let export = "export model.nbac --to phaver -o out.pha --max-locations 30 --network";
    let export: Vec<&str> = export.split(' ').collect();
    assert_eq!(hydd(folder.path(), &export[..8])["verdict"], "unknown");
    assert!(!folder.path().join("out.pha").exists());
    let answer = hydd(folder.path(), &export);
    assert_eq!(answer["locations"], 24);
    assert_eq!(answer["exact"], false);
}

#[test]
fn a_configuration_never_replaces_the_input() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("out.cfg"), PUMP).unwrap();
    let export = "export out.cfg --format nbac --to spaceex -o out.xml";
    let answer = hydd(folder.path(), &export.split(' ').collect::<Vec<_>>());
    assert_eq!(answer["verdict"], "invalid");
}

#[test]
fn no_keyword_of_phaver_is_written_as_a_name() {
    let folder = folder_with(
        "typedef step = enum { reverse, unlock_locs, fast };
        state at : step; define, MEMORY_MODE : real;
        transition
          at' = if up(define - 1) then unlock_locs else if up(define - 2) then fast else at;
          .define = if at = reverse then 1 else if at = fast then 2 else 3;
          .MEMORY_MODE = 1;
        initial at = reverse and define = 0 and MEMORY_MODE = 0;",
    );
    let answer = hydd(folder.path(), &["export", "model.nbac", "--to", "phaver"]);
    let lines = answer["output"].as_str().unwrap().lines();
    let words: Vec<&str> = (lines.filter(|line| !line.starts_with("//")))
        .flat_map(|line| line.split(|own: char| !own.is_alphanumeric() && own != '_'))
        .collect();
    for keyword in ["reverse", "unlock_locs", "define", "MEMORY_MODE"] {
        let renamed = format!("{keyword}_1");
        assert!(!words.contains(&keyword), "{keyword}");
        assert!(words.contains(&renamed.as_str()), "{keyword}");
    }
}
