//! What the first release wrote still opens, and a client of its library still works.

#[path = "../release/client.rs"]
mod client;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::{json_in, schema, text, utf8};

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release")
}

fn stored(name: &str) -> String {
    fs::read_to_string(fixtures().join(name)).unwrap()
}

fn stored_json(name: &str) -> Value {
    serde_json::from_str(&stored(name)).unwrap()
}

/// Checks that `new` has each member of `old`, with a value of the same type.
fn assert_extends(new: &Value, old: &Value, place: &str) {
    match (new, old) {
        // Which phases run depends on the proof that is found.
        (Value::Object(_), Value::Object(_)) if place.ends_with("/phases") => {}
        (Value::Object(_), Value::Object(members)) => {
            for (key, member) in members {
                assert_extends(&new[key], member, &format!("{place}/{key}"));
            }
        }
        (Value::Array(new), Value::Array(old)) => {
            if let Some(first) = old.first() {
                assert_extends(new.first().unwrap_or(&Value::Null), first, place);
            }
        }
        _ => {
            let [new, old] = [new, old].map(std::mem::discriminant);
            assert_eq!(new, old, "{place}");
        }
    }
}

#[test]
fn its_client_gets_the_same_answers() {
    client::run(&fixtures()).unwrap();
}

#[test]
fn its_traces_replay_to_their_violations() {
    for (name, model) in [
        ("winch", "winch.nbac --safe trips<2"),
        ("kiln", "kiln.nbac"),
        ("gate", "gate.pha --sample-time 0.5 --horizon 10"),
    ] {
        let words = format!("simulate {model} --replay traces/{name}.csv");
        let answer = json_in(&fixtures(), &words);
        assert_eq!(answer["verdict"], "valid", "{answer}");
        assert_eq!(answer["violations"].as_array().unwrap().len(), 1, "{name}");
    }
}

#[test]
fn its_exports_have_the_verdicts_of_their_sources() {
    for (export, verdict) in [
        ("winch.xml", "safe"),
        ("winch_script.pha", "safe"),
        ("winch.nbac", "safe"),
        ("winch.nbac --safe 1<=speed<=3", "safe"),
        ("trips.xml", "unsafe"),
        ("trips_script.pha", "unsafe"),
        ("trips.nbac", "unsafe"),
        ("gate.pha", "safe"),
        ("gate.nbac", "safe"),
    ] {
        let answer = json_in(&fixtures().join("exports"), &format!("verify {export}"));
        assert_eq!(answer["verdict"], verdict, "{export}: {answer}");
    }
}

/// hydd reads none of these three, so what reads the old ones must be able to read the new.
#[test]
fn its_drawings_and_data_are_still_written_alike() {
    let model = fixtures().join("winch.nbac");
    let export = |format| text("export --to", &[format, utf8(&model)]);
    let old = stored_json("exports/winch.json");
    assert_extends(&serde_json::from_str(&export("json")).unwrap(), &old, "");
    for (format, start) in [("dot", "digraph automaton {"), ("svg", "<svg ")] {
        let locations = old["locations"].as_array().unwrap().iter();
        let names = locations.map(|own| own["name"].as_str().unwrap());
        let drawings = [stored(&format!("exports/winch.{format}")), export(format)];
        for word in names.chain([start]) {
            assert!(drawings.iter().all(|own| own.contains(word)), "{word}");
        }
    }
}

#[test]
fn its_answers_follow_the_schema_and_have_lost_no_member() {
    for (name, words) in [
        ("safe", "verify winch.nbac"),
        ("unsafe", "verify gate.pha --sample-time 0.5 --horizon 10"),
        ("invalid", "verify winch.nbac --safe absent"),
        ("check", "check winch.nbac"),
        ("reach", "reach winch.nbac"),
        ("simulate", "simulate kiln.nbac --until 2 --every 1"),
        ("margin", "margin gate.pha --safe gap<=4"),
        ("export", "export winch.nbac --to json"),
        (
            "refines",
            "refines gate.pha gate.pha --relation impl.gap=spec.gap",
        ),
    ] {
        let old = stored_json(&format!("answers/{name}.json"));
        assert_eq!(schema::check(&old), Ok(()), "{name}");
        let new = json_in(&fixtures(), words);
        assert_eq!(new["verdict"], old["verdict"], "{new}");
        assert_extends(&new, &old, name);
    }
}

#[test]
fn its_sweep_merges_and_resumes_with_every_run() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("sweep")).unwrap();
    for name in ["winch.nbac", "sweep/runs.jsonl"] {
        fs::write(folder.path().join(name), stored(name)).unwrap();
    }
    let written = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    for words in ["--merge", "convoy winch.nbac --sizes 1,2 --repeats 1"] {
        let answer = json_in(folder.path(), &format!("bench {words} --out sweep"));
        assert_eq!(answer["runs"], 3, "{answer}");
        for name in ["sweep/runs.jsonl", "sweep/results.csv"] {
            assert_eq!(written(name), stored(name));
        }
        let results = serde_json::from_str(&written("sweep/results.json")).unwrap();
        assert_extends(&results, &stored_json("sweep/results.json"), "");
    }
}
