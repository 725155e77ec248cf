//! The `hydd` command, run as a user runs it.

mod bench;
mod check;
mod families;
mod install;
mod meanings;
mod networks;
mod outputs;
mod refines;
mod release;
mod sampling;
mod schema;
mod verify;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

const HYDD: &str = env!("CARGO_BIN_EXE_hydd");

/// The command with the space-separated `words`, and then each of `more` whole.
fn hydd(words: &str, more: &[&str]) -> Command {
    let mut command = Command::new(HYDD);
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command.args(words.split_whitespace()).args(more);
    command
}

fn run(words: &str, more: &[&str]) -> Output {
    hydd(words, more).output().unwrap()
}

/// What the command prints on standard output.
fn text(words: &str, more: &[&str]) -> String {
    String::from_utf8(run(words, more).stdout).unwrap()
}

fn json(words: &str, more: &[&str]) -> Value {
    json_with_input(words, more, b"")
}

fn json_with_input(words: &str, more: &[&str], input: &[u8]) -> Value {
    answer(&mut hydd(words, more), input)
}

fn json_in(folder: &Path, words: &str) -> Value {
    answer(hydd(words, &[]).current_dir(folder), b"")
}

/// The answer with `--json`, which must follow the schema and agree with the exit code.
fn answer(command: &mut Command, input: &[u8]) -> Value {
    command
        .arg("--json")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(schema::check(&answer), Ok(()), "{answer}");
    let code = match answer["verdict"].as_str().unwrap() {
        "safe" | "valid" => 0,
        "unsafe" => 1,
        "invalid" => 2,
        "unknown" => 3,
        "unsupported" => 4,
        other => panic!("the verdict is {other}"),
    };
    assert_eq!(
        (output.status.code(), &answer["format"]),
        (Some(code), &1.into()),
        "{answer}"
    );
    answer
}

/// Writes the models of a table to `folder`, and returns its questions.
fn unpack<'t>(table: &'t str, folder: &Path) -> Vec<&'t str> {
    for part in table.split("\n--- ").skip(1) {
        let (name, rest) = part.split_once('\n').unwrap();
        let lines: Vec<&str> = rest
            .lines()
            .filter(|line| !line.starts_with(['#', '?']))
            .collect();
        std::fs::write(folder.join(name), lines.join("\n")).unwrap();
    }
    table
        .lines()
        .filter_map(|line| line.strip_prefix("? "))
        .collect()
}

fn utf8(path: &Path) -> &str {
    path.to_str().unwrap()
}

#[track_caller]
fn assert_invalid(answer: &Value, cause: &str) {
    assert_eq!(answer["verdict"], "invalid", "{answer}");
    assert!(answer["errors"][0].to_string().contains(cause), "{answer}");
}
