//! NBAC as ReaVer takes it: where hydd reads a file otherwise, and what hydd writes for it.

use hydd_frontend::{Format, Reader, writing};
use hydd_model::Program;

fn read(format: Format, text: &str) -> (Program, Vec<String>) {
    let mut reader = Reader::default();
    let program = reader.model(format, "model", text.as_bytes());
    let program = program.unwrap_or_else(|errors| panic!("{errors:?} in {text}"));
    (
        program,
        reader.warnings.into_iter().map(|own| own.message).collect(),
    )
}

/// The text of the model in `text`, which must read back without a warning.
fn written(format: Format, text: &str) -> String {
    let written = writing::nbac(&read(format, text).0, &[]).text;
    assert_eq!(read(Format::Nbac, &written).1, [""; 0], "{written}");
    written
}

#[test]
fn each_difference_from_reaver_has_one_warning() {
    let head = "state h : real; s : sint[4]; input k : real; transition";
    for (rest, cause) in [
        (
            "assertion k > 0; assertion k < 3; initial h = 0;",
            "every `assertion`",
        ),
        ("initial h > 0; initial h < 3;", "every `initial`"),
        ("invariant h > 0;", "no `initial`"),
        ("h' = k/2/5; initial true;", "all of this is the divisor"),
        ("s' = s * sint[4](3); initial true;", "wraps around"),
    ] {
        let (_, warnings) = read(Format::Nbac, &format!("{head} {rest}"));
        assert!(
            warnings.len() == 1 && warnings[0].contains(cause),
            "{warnings:?}"
        );
    }
    let plain = format!("{head} h' = k / 2 / 5 + k / (2/5); initial true;");
    assert_eq!(read(Format::Nbac, &plain).1, [""; 0]);
}

#[test]
fn repeated_formulas_all_hold() {
    let text = "state h : real; input k : real; transition
        assertion k > 0; initial h > 0; assertion k < 3; initial h < 3;";
    let (program, _) = read(Format::Nbac, text);
    assert_eq!(
        [program.assertion, program.initial].map(|own| own.conjuncts().len()),
        [2, 2]
    );
}

#[test]
fn each_kind_of_formula_is_written_once_and_each_update_is_spelt_out() {
    let text = "state h : real; open : bool; input k : real; transition .h = k;
        assertion 1 <= k and k <= 2; initial h = 0 and open; invariant h >= 0; final not open;";
    let expected = "transition
  h' = h;
  open' = open;
  .h = k;
assertion (1 <= k) and (k <= 2);
initial (h = 0) and open;
invariant (0 <= h) and open;
";
    let written = written(Format::Nbac, text);
    assert!(written.ends_with(expected), "{written}");
}

#[test]
fn a_program_gets_the_equations_that_reaver_needs() {
    let stateless = written(Format::Nbac, "input k : bool; transition initial true;");
    assert!(stateless.contains("unused' = unused;") && !stateless.contains(".unused"));
    let text =
        "state seen : bool; input k : real; transition seen' = seen or up(k); initial not seen;";
    assert!(written(Format::Nbac, text).contains(".unused = 0;"));
}

#[test]
fn names_numbers_and_comparisons_are_written_as_reaver_reads_them() {
    let text = "state automaton : real; transition automaton' = 1e30; initial true;";
    let expected = format!("automaton_1' = 1{}.0;", "0".repeat(30));
    assert!(written(Format::Nbac, text).contains(&expected));
    let text = "type gear = Low | Mid | High let node main g = false fby (g < High)";
    let ranked = "(if g = Mid then 1 else if g = High then 2 else 0) < 2";
    assert!(written(Format::Zelus, text).contains(ranked));
}
