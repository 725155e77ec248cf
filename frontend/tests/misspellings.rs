//! A slip of the pen is an error with a suggestion, and never changes the model or the question.

use hydd_frontend::{Diagnostic, Format, Reader, Severity};

const TANK: &str = "automaton tank contr_var: x; synclabs: go;
loc fill: while x <= 9 wait { x' == 1 }; initially: fill & x == 0; end
r = tank.reachable; bad = tank.{ $ & x > 7 };
";

const CART: &str = r#"<sspaceex xmlns:e="urn:editor"><component id="cart">
<param name="x" type="real" dynamics="const"/>
<location id="1" name="parked" x="0" y="0"/>
<transition source="1" target="1" asap="true"/>
</component></sspaceex>"#;

/// The number of properties and of warnings.
fn network(format: Format, model: &str, second: &str) -> Result<(usize, usize), Diagnostic> {
    let mut reader = Reader::default();
    let second = Some(("cfg", second.as_bytes()));
    let network = reader.network(format, ("model", model.as_bytes()), second)?;
    Ok((network.properties.len(), reader.warnings.len()))
}

fn script(text: &str) -> Result<usize, Diagnostic> {
    network(Format::Phaver, TANK, text).map(|(properties, _)| properties)
}

#[track_caller]
fn assert_suggests(error: Diagnostic, meant: &str) {
    let wanted = format!("did you mean `{meant}`?");
    let suggests = error
        .help
        .as_ref()
        .is_some_and(|help| help.contains(&wanted));
    assert!(
        suggests && error.severity == Severity::Error && error.span.is_some(),
        "{error:?}"
    );
}

#[test]
fn a_command_that_phaver_lacks_is_an_error() {
    for (text, meant) in [
        (
            "r.intersection_asign(bad); r.is_empty;",
            "intersection_assign",
        ),
        ("s = tank.reachble;", "reachable"),
        ("s = r.loc_unoin;", "loc_union"),
        ("tank.is_reachabel(bad);", "is_reachable"),
        ("tnak.print;", "tank"),
        ("REACH_USE_TIME_ELAPS = false;", "REACH_USE_TIME_ELAPSE"),
        ("is_sin(tank, tank);", "is_sim"),
    ] {
        assert_suggests(script(text).unwrap_err(), meant);
    }
}

#[test]
fn no_statement_hides_a_question() {
    for text in [
        "r.is_reachable(bad);",
        "s = r.is_intersecting(bad);",
        "r.print r.intersection_assign(bad);",
        "echo \"so\"\nr.intersection_assign(bad);",
        "REACH_MAX_ITER = 1\nr.intersection_assign(bad);",
        "bad = { $ & x > 1 };",
    ] {
        assert_eq!(
            script(text).unwrap_err().severity,
            Severity::Error,
            "{text}"
        );
    }
}

#[test]
fn a_question_about_obscured_reachable_states_is_unsupported() {
    for text in [
        "r.remove(x); r.is_empty;",
        "s = r.loc_union; s.is_empty;",
        "bad.union_assign(r); bad.is_empty;",
        "tank.reverse; s = tank.reachable; s.intersection_assign(bad);",
        "s = tank.reachable(r); s.intersection_assign(bad);",
        "s = tank.reachable_stop(bad); bad.contains(s);",
    ] {
        assert_eq!(
            script(text).unwrap_err().severity,
            Severity::Unsupported,
            "{text}"
        );
    }
    for (text, properties) in [
        (
            "r.project_to(x); r.print(\"a.b\", 2); bad.remove(x); bad.is_empty;",
            0,
        ),
        (
            "r.intersection_assign(bad); r.remove(x); r.save_fp_raw(\"a\");",
            1,
        ),
        ("r.intersection_assign(bad); s = r.loc_union; s.print;", 1),
        (
            "LIMIT = 1.5e-3; tank.set_partition_constraints((x, 0.5), go);",
            0,
        ),
    ] {
        assert_eq!(script(text), Ok(properties), "{text}");
    }
}

#[test]
fn a_misspelt_attribute_is_an_error_and_foreign_ones_get_one_warning() {
    let read = |old, new| {
        network(
            Format::SpaceEx,
            &CART.replace(old, new),
            "initially = x == 0",
        )
    };
    for (old, new, meant) in [
        ("asap", "asp", "asap"),
        ("asap", "asap=\"false\" ASAP", "asap"),
        ("dynamics", "dynamic", "dynamics"),
        ("const", "cosnt", "const"),
        ("real", "raal", "real"),
        ("dynamics", "controled=\"false\" dynamics", "controlled"),
    ] {
        assert_suggests(read(old, new).unwrap_err(), meant);
    }
    assert_eq!(read("asap", "e:asp"), Ok((0, 0)));
    assert_eq!(read(" type=", " placement=\"east\" type="), Ok((0, 0)));
    assert_eq!(read(" id=", " uid=\"7\" colour=\"red\" id="), Ok((0, 1)));
}

#[test]
fn a_misspelt_key_is_an_error() {
    let read = |configuration| network(Format::SpaceEx, CART, configuration);
    assert_suggests(read("forbiden = x > 1").unwrap_err(), "forbidden");
    assert_suggests(read("Initialy = x > 1").unwrap_err(), "initially");
    let error = read("iter-max = 3\ninitially: x > 1").unwrap_err();
    assert_eq!(error.message, "expected `=`, found `:`");
}

#[test]
fn a_misspelt_automaton_in_an_option_gets_a_suggestion() {
    let mut reader = Reader::default();
    let read = reader.network(Format::SpaceEx, ("model", CART.as_bytes()), None);
    let asked = reader.ask_network(&mut read.unwrap(), &["loc(crat) == parked"]);
    assert_suggests(asked.unwrap_err(), "cart");
}

#[test]
fn a_misspelt_keyword_gets_a_suggestion() {
    use Format::{Acumen, Zelus};
    for (format, text, meant) in [
        (
            Acumen,
            "model Main(s) = initially x = 0 always hypotesis x > 0",
            "hypothesis",
        ),
        (
            Acumen,
            "model Main(s) = initially x = 0 alwys x = 1",
            "always",
        ),
        (Acumen, "model main(s) = initially x = 0", "Main"),
        (
            Zelus,
            "let hybird f () = x where der x = 1.0 init 0.0",
            "let hybrid",
        ),
        (Zelus, "let nod f x = 0 fby x", "let node"),
        (Zelus, "lte f x = x", "let"),
    ] {
        let read = Reader::default().model(format, "model", text.as_bytes());
        assert_suggests(read.unwrap_err().remove(0), meant);
    }
}
