//! Outputs that cannot or must not be written.

use std::fs;

use crate::{assert_invalid, hydd, json, json_in, text, utf8};

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = hydd("generate convoy 100", &[])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn an_output_is_written_whole_or_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.nbac");
    assert_eq!(
        json("generate rooms 3 -o", &[utf8(&path)])["verdict"],
        "valid"
    );
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        text("generate rooms 3", &[])
    );
    assert_invalid(
        &json("generate rooms 3 -o", &[utf8(&path.join("below"))]),
        "cannot write",
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn an_output_never_replaces_a_file_that_the_model_includes() {
    let (folder, included) = (tempfile::tempdir().unwrap(), "function f(a) = a");
    let model = format!("#include \"f.acm\"\n{}", text("example lock.acm", &[]));
    fs::write(folder.path().join("f.acm"), included).unwrap();
    fs::write(folder.path().join("m.acm"), model).unwrap();
    for command in ["verify --report", "simulate --csv", "export --to dot -o"] {
        let answer = json_in(folder.path(), &format!("{command} f.acm m.acm"));
        assert_invalid(&answer, "it is an input");
    }
    assert_eq!(
        fs::read_to_string(folder.path().join("f.acm")).unwrap(),
        included
    );
}

#[test]
fn an_export_does_not_become_part_of_its_source() {
    let folder = tempfile::tempdir().unwrap();
    json_in(folder.path(), "example reservoir -o r.pha");
    for _ in 0..2 {
        let answer = json_in(folder.path(), "export r.pha --to spaceex -o r.xml");
        assert_eq!(answer["verdict"], "valid");
    }
    for words in ["verify r.pha", "verify r.xml"] {
        let answer = json_in(folder.path(), words);
        assert_eq!(answer["verdict"], "safe", "{answer}");
    }
    fs::remove_file(folder.path().join("r.cfg")).unwrap();
    let answer = json_in(folder.path(), "export r.xml --to spaceex -o r.sx");
    assert_invalid(&answer, "it would be read with the source");
}

#[test]
fn what_is_not_a_writable_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    json_in(folder.path(), "example -o .");
    let kept = folder.path().join("lock.acm");
    let mut permissions = fs::metadata(&kept).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(kept, permissions).unwrap();
    for (path, cause) in [
        ("-", "name a file"),
        ("new/", "a folder"),
        ("lock.acm", "read-only"),
    ] {
        let answer = json_in(folder.path(), &format!("verify trip.nbac --report {path}"));
        assert_invalid(&answer, cause);
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_neither_file_of_an_export() {
    let folder = tempfile::tempdir().unwrap();
    let script = "ulimit -f 1; \"$0\" example thermostat | \"$0\" export - --format nbac --to spaceex -o f.xml";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, crate::HYDD]).current_dir(&folder);
    assert_eq!(shell.output().unwrap().status.code(), Some(2));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_file_that_stays_from_an_earlier_run_is_named() {
    let folder = tempfile::tempdir().unwrap();
    json_in(folder.path(), "example -o .");
    let names_it = |words| {
        let warnings = json_in(folder.path(), words)["warnings"].to_string();
        warnings.contains("old was not written")
    };
    assert!(!names_it("verify trip.nbac --trace old"));
    assert!(!names_it("verify late_brake.nbac --trace old"));
    assert!(names_it("verify trip.nbac --trace old"));
    assert!(names_it(
        "export trip.nbac --to dot --max-locations 1 -o old"
    ));
    assert!(!names_it("verify trip.nbac --report old"));
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_a_whole_file_or_none() {
    use nix::sys::signal::{Signal, kill};

    let whole = text("generate multiplier 100", &[]);
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let folder = tempfile::tempdir().unwrap();
        let files = || fs::read_dir(&folder).unwrap().count();
        let mut command = hydd("generate multiplier 100 -o m.nbac", &[]);
        let mut child = command.current_dir(&folder).spawn().unwrap();
        while files() == 0 && child.try_wait().unwrap().is_none() {}
        if child.try_wait().unwrap().is_none() {
            kill(nix::unistd::Pid::from_raw(child.id() as i32), signal).unwrap();
        }
        child.wait().unwrap();
        assert_eq!(files(), 1);
        assert!(fs::read_to_string(folder.path().join("m.nbac")).unwrap() == whole);
    }
}
