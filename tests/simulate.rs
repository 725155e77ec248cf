//! `hydd simulate`, as a user runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

const PUMP: &str = "state on : bool; level : real; input feed : real;
transition
  on' = if up(level - 3) then false else if up(1 - level) then true else on;
  .level = if on then feed else -1;
assertion 1 <= feed and feed <= 4;
initial on and level = 2;
invariant level < 3;";

/// The exit code, the output and the messages of a simulation of `model` in `folder`.
fn simulate(folder: &Path, model: &str, arguments: &str) -> (i32, String, String) {
    fs::write(folder.join("model.nbac"), model).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_hydd"));
    command.current_dir(folder).args(["simulate", "model.nbac"]);
    let output = command.args(arguments.split_whitespace()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[test]
fn the_table_has_samples_and_events() {
    let folder = tempfile::tempdir().unwrap();
    let (code, table, _) = simulate(folder.path(), PUMP, "--until 1 --every 1 --input feed=3");
    let expected = "\
step  time  by    on     level  feed  fired
0     0     init  true   2      3
1     1/3   flow  true   3      3
2     1/3   jump  false  3      3     up(level - 3)
3     1     flow  false  7/3    3

exact run of 3 steps, to time 1
`level < 3` is false at time 1/3
";
    assert_eq!((code, table.as_str()), (0, expected));
}

#[test]
fn a_written_run_replays_and_an_edited_one_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, file) = (folder.path(), folder.path().join("run.csv"));
    assert_eq!(
        simulate(folder, PUMP, "--seed 3 --csv run.csv --plot run.svg").0,
        0
    );
    assert!(
        fs::read_to_string(folder.join("run.svg"))
            .unwrap()
            .contains("up(level - 3)")
    );
    let written = fs::read_to_string(&file).unwrap();
    assert_eq!(simulate(folder, PUMP, "--replay run.csv --csv").1, written);

    fs::write(&file, written.replacen("flow,,true", "flow,,false", 1)).unwrap();
    let (code, _, messages) = simulate(folder, PUMP, "--replay run.csv");
    assert!(code == 2 && messages.contains("run.csv:3"), "{messages}");
}

#[test]
fn a_trace_replays_with_its_columns_in_any_order_and_case() {
    let folder = tempfile::tempdir().unwrap();
    let (_, written, _) = simulate(folder.path(), PUMP, "--until 3 --csv");
    let reversed = |row: &str| row.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
    let reversed: String = written.lines().map(reversed).collect();
    let reversed = reversed.replacen("level", "Level", 1);
    fs::write(folder.path().join("run.csv"), reversed).unwrap();
    assert_eq!(
        simulate(folder.path(), PUMP, "--replay run.csv --csv").1,
        written
    );
}

#[test]
fn inputs_come_from_a_spreadsheet() {
    let folder = tempfile::tempdir().unwrap();
    let sheet = "\u{feff}Rig 2\r\nTime [s];Feed\r\n0;1,5\r\n0,2;2,5\r\n0,4;1\r\n";
    fs::write(folder.path().join("in.csv"), sheet).unwrap();
    let (_, output, _) = simulate(folder.path(), PUMP, "--inputs in.csv --json");
    let json: serde_json::Value = serde_json::from_str(&output).unwrap();
    let last = json["run"]["steps"].as_array().unwrap().last().unwrap();
    assert_eq!([&last["time"], &last["values"]["level"]], ["2/5", "14/5"]);
}

#[test]
fn zeno_behaviour_is_placed_in_time_and_in_the_model() {
    let model = "state c, gap : real;\ntransition .c = 1;\n\
        c' = if up(c - gap) then 0 else c; gap' = if up(c - gap) then gap / 4 else gap;\n\
        initial c = 0 and gap = 3;";
    let (code, _, messages) = simulate(tempfile::tempdir().unwrap().path(), model, "");
    assert_eq!(code, 3);
    for part in ["Zeno", "time about 4", "model.nbac:3"] {
        assert!(messages.contains(part), "{messages}");
    }
}

#[test]
fn bad_usage_is_refused_with_its_cause() {
    let cases = [
        ("--input fed=2", "did you mean `feed`"),
        ("--input feed=9", "assertion"),
        ("--input feed=fast", "expected a number"),
        ("--until -1", "from 0 on"),
        ("--csv model.nbac", "is an input"),
        ("--replay model.nbac", "not a trace"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (arguments, cause) in cases {
        let (code, _, messages) = simulate(folder.path(), PUMP, arguments);
        assert!(
            code == 2 && messages.contains(cause),
            "{arguments}: {messages}"
        );
    }
}

#[test]
fn many_samples_and_events_do_not_wear_out_the_accuracy() {
    let (folder, model) = (
        tempfile::tempdir().unwrap(),
        include_str!("../examples/thermostat.nbac"),
    );
    let (code, _, messages) =
        simulate(folder.path(), model, "--until 1000 --every 1 --csv run.csv");
    assert_eq!((code, messages.as_str()), (0, ""));
}
