//! `bench`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::{HYDD, assert_invalid, json, json_in, run, utf8};

const SWEEP: &str = "bench shedding convoy --variants faulty --sizes 1,2 --repeats 1";

fn runs(folder: &Path) -> Vec<Value> {
    let results: Value =
        serde_json::from_slice(&fs::read(folder.join("results.json")).unwrap()).unwrap();
    results["runs"].as_array().unwrap().clone()
}

#[track_caller]
fn assert_whole_sweep(folder: &Path) {
    let name = |run: &Value| {
        format!("{} {} {}", run["model"], run["size"], run["verdict"]).replace('"', "")
    };
    let found: Vec<String> = runs(folder).iter().map(name).collect();
    assert_eq!(
        found,
        [
            "convoy 1 unsafe",
            "convoy 2 unsafe",
            "shedding 1 unsafe",
            "shedding 2 unsafe"
        ]
    );
}

#[test]
fn a_sweep_writes_tables_curves_and_exponents() {
    let folder = tempfile::tempdir().unwrap();
    let answer = json(SWEEP, &["--jobs", "2", "--out", utf8(folder.path())]);
    assert!(
        answer["series"][0]["fit"]["exponent"].is_number(),
        "{answer}"
    );
    assert_whole_sweep(folder.path());
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("results.csv").lines().count(), 5);
    assert!(read("results.csv").contains("seconds_reading"));
    assert!(read("growth.svg").contains("shedding"));
}

#[test]
fn a_sweep_resumes_after_a_torn_line() {
    let folder = tempfile::tempdir().unwrap();
    run(SWEEP, &["--out", utf8(folder.path())]);
    let before = runs(folder.path());
    let journal = folder.path().join("runs.jsonl");
    let whole = fs::read(&journal).unwrap();
    fs::write(&journal, &whole[..whole.len() - 20]).unwrap();
    run(SWEEP, &["--out", utf8(folder.path())]);
    assert_whole_sweep(folder.path());
    assert_eq!(
        runs(folder.path())[2..],
        before[2..],
        "the runs of the first family are kept"
    );
    assert_eq!(fs::read_to_string(&journal).unwrap().lines().count(), 5);
}

#[test]
fn a_limit_skips_the_larger_sizes() {
    let folder = tempfile::tempdir().unwrap();
    run(
        "bench multiplier --sizes 64,128 --timeout 0.01 --out",
        &[utf8(folder.path())],
    );
    let runs = runs(folder.path());
    assert_eq!((runs.len(), &runs[0]["stopped_by"]), (1, &"timeout".into()));
}

#[test]
fn files_are_swept_by_the_size_in_their_names() {
    let folder = tempfile::tempdir().unwrap();
    let [pattern, out] =
        ["plant-{n}.nbac", "out"].map(|name| utf8(&folder.path().join(name)).to_owned());
    for size in ["1", "2"] {
        run(
            "generate convoy",
            &[size, "-o", &pattern.replace("{n}", size)],
        );
    }
    let sweep = |words| json(words, &[&pattern, "--out", &out]);
    assert_invalid(&sweep("bench --sizes 1,3"), "plant-3.nbac");
    assert_invalid(&sweep("bench --sizes 1,2 --safe absent"), "unknown name");
    assert_eq!(
        sweep("bench --sizes 1,2 --repeats 2 --safe gap1<3")["runs"],
        4
    );
}

#[test]
fn the_runs_of_a_file_do_not_outlive_a_change_to_it_or_to_what_it_reads() {
    let folder = tempfile::tempdir().unwrap();
    let ask = |words: &str| json_in(folder.path(), words);
    let append = |name: &str, text: &str| {
        let path = folder.path().join(name);
        let old = fs::read_to_string(&path).unwrap_or_default();
        fs::write(path, old + text).unwrap();
    };
    ask("example -o .");
    append("more.acm", "function f(a) = a");
    append("whole.acm", "#include \"more.acm\"\n");
    append("whole.acm", &crate::text("example lock.acm", &[]));
    for (model, changed) in [
        ("trip.nbac", "trip.nbac"),
        ("end_stop.xml", "end_stop.cfg"),
        ("whole.acm", "more.acm"),
    ] {
        let sweep = |out| ask(&format!("bench {model} --repeats 1 --out {out}-{model}"));
        assert_eq!(sweep("old")["runs"], 1);
        assert_eq!(sweep("old")["runs"], 1);
        append(changed, "\n");
        assert_invalid(&sweep("old"), "has changed");
        assert_eq!(sweep("new")["runs"], 1);
        let merged = ask(&format!("bench --merge old-{model} new-{model} --out both"));
        assert_invalid(&merged, "two versions");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminated_sweep_ends_its_run() {
    use nix::sys::signal::{Signal, kill};

    let folder = tempfile::tempdir().unwrap();
    let mut command = crate::hydd("bench multiplier --sizes 64 --out", &[utf8(folder.path())]);
    let mut sweep = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    let threads = format!("/proc/{}/task", sweep.id());
    let child = loop {
        assert!(sweep.try_wait().unwrap().is_none());
        let lists = fs::read_dir(&threads).unwrap().flatten();
        let mut lists = lists.flat_map(|own| fs::read_to_string(own.path().join("children")));
        if let Some(list) = lists.find(|own| !own.is_empty()) {
            break Path::new("/proc").join(list.trim());
        }
    };
    kill(
        nix::unistd::Pid::from_raw(sweep.id() as i32),
        Signal::SIGTERM,
    )
    .unwrap();
    assert_eq!(sweep.wait().unwrap().code(), Some(3));
    assert!(!child.exists() && runs(folder.path()).is_empty());
}

#[test]
fn shards_from_several_folders_merge() {
    let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let [first, second, merged] = folders.each_ref().map(|folder| utf8(folder.path()));
    run(SWEEP, &["--shard", "1/2", "--out", first]);
    run(SWEEP, &["--shard", "2/2", "--out", second]);
    assert_eq!(json("bench --merge", &[first, "--out", merged])["runs"], 2);
    run("bench --merge", &[first, second, "--out", merged]);
    assert_whole_sweep(Path::new(merged));
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_spreads_a_sweep() {
    let folder = tempfile::tempdir().unwrap();
    let out = utf8(folder.path());
    let mut parallel = Command::new("parallel");
    parallel.args(["--quote", HYDD]).args(SWEEP.split(' '));
    parallel.args(["--shard", "{}/3", "--out", out, ":::", "1", "2", "3"]);
    assert!(
        parallel
            .output()
            .expect("GNU parallel is installed")
            .status
            .success()
    );
    run("bench --merge --out", &[out]);
    assert_whole_sweep(folder.path());
}
