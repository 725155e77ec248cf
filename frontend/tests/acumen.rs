//! What the reader of Acumen accepts, and how it refuses the rest.

use hydd_frontend::{Diagnostic, Format, Reader, Request, Severity};
use hydd_model::{Expr, Program};

fn read(text: &str) -> (Result<Program, Diagnostic>, Reader) {
    let text = text.to_owned();
    let work = move || {
        let library = |name: &str| {
            let text = "#include \"parts.acm\" model Part() = initially x = 4 always";
            (name == "parts.acm").then(|| (name.to_owned(), text.into()))
        };
        let request = Request {
            neighbour: Some(&library),
            ..Request::default()
        };
        let mut reader = Reader::default();
        let program = reader.program(Format::Acumen, ("model.acm", text.as_bytes()), &request);
        (program.map_err(|mut errors| errors.remove(0)), reader)
    };
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    thread.spawn(work).unwrap().join().unwrap()
}

/// A main model whose statements start on line 2.
fn main(always: &str) -> String {
    format!(
        "model Main(simulator) = initially x = 0, x' = 0, y = 0, v = (1, 2), s = \"a\" always\n{always}"
    )
}

#[track_caller]
fn assert_refused(severity: Severity, always: &str, cause: &str) {
    let (program, reader) = read(&main(always));
    let error = program.expect_err(always);
    let line = reader.sources.place(error.span.unwrap()).line;
    assert!(error.message.contains(cause), "{error:?}");
    assert_eq!((error.severity, line), (severity, 2), "{error:?}");
}

fn warnings(always: &str) -> Vec<String> {
    let (program, reader) = read(&main(always));
    program.unwrap();
    reader.warnings.into_iter().map(|own| own.message).collect()
}

#[test]
fn constant_expressions_have_their_values() {
    for (term, value) in [
        ("1 + 2 * 3 ^ 2 - 8 / 4 / 2", 18),
        ("-2 ^ 2", 4),
        ("sum i * i for i in 1:4 if i % 2 == 0", 20),
        ("let a = 2, b = a + 1 in a * b", 6),
        ("length(0:2:9) + (3:5)(1)", 9),
        ("(1, 2, 3) dot ((1, 0, 0) cross (0, 1, 0))", 3),
        ("det(((1, 2), (3, 4)))", -2),
        ("(inv(((1, 2), (3, 4))) * (5, 11))(1)", 2),
        ("trans(((1, 2), (3, 4)))(0, 1)", 3),
        ("((1, 2, 3), (4, 5, 6))(0:1, 1:2)(1, 0)", 5),
        ("norm((3, 4) .* ones(2))", 5),
        (
            "abs(-3) * signum(-2) + rint(2.5) + rint(-1.6) + max(1, 2)",
            -1,
        ),
        ("10 * round(5.9) + round(-3.9)", 47),
        ("2 ^ 2 ^ 3", 64),
        ("3. * 2.e1 + 4.*2", 68),
        ("length(7:-1:2) + (7:-2:0)(2)", 7),
        ("let a = 1 in let a = 5, b = a in a + b", 6),
        ("(((1), (2)) * (3, 4))(1, 0)", 6),
        ("length(trans(((1), (2), (3))))", 3),
    ] {
        let program = read(&format!("model Main(s) = initially c = {term}"))
            .0
            .unwrap();
        assert_eq!(program.definitions[0].value, Expr::int(value), "{term}");
    }
}

#[test]
fn a_first_value_reads_a_parameter_or_a_constant_before_its_neighbour() {
    let text = "model Lamp(size) = initially size = 9, red = 7, c = size + red(0)
        model Main(s) = initially lamp = create Lamp(3)";
    let (program, reader) = read(text);
    let mut definitions = program.unwrap().definitions.into_iter();
    assert_eq!(
        definitions.find(|own| own.name == "lamp.c").unwrap().value,
        Expr::int(4)
    );
    assert_eq!(reader.warnings.len(), 2);
}

#[test]
fn the_elements_of_a_declared_column_have_one_index() {
    let text = "model Main(s) = initially p = ((1), (2)), p' = (0, 0) always p' = (1, 1)";
    assert!(read(text).0.unwrap().variables.named("p(1)").is_some());
}

#[test]
fn the_keywords_of_one_syntax_are_names_in_the_other() {
    let text = "class Part() private model := 1; with := 2 end model := with end
        model Main(s) = initially switch = 0, class = 1, p = create Part()
        always class+ = switch, if p.type == typeOf(Part) then switch+ = 1 noelse";
    assert_eq!(read(text).0.unwrap().updates.len(), 3);
}

#[test]
fn what_acumen_reads_otherwise_than_it_looks_has_a_warning() {
    for (always, cause) in [
        ("y+ = 2 ^ 3 ^ 2", "`(a^b)^c`"),
        ("y+ = 4 * 5 +/- 1", "(b +/- c)"),
        ("y+ = 5 +/- 1 / 2", "(b +/- c)"),
        ("y+ = round(0.6)", "drops the fraction"),
        ("y+ = length(3:-1:0)", "counts down"),
        ("y+ = let y = 1, z = y in z", "outside the `let`"),
        ("y+ = 70000 * 70000", "32 bits"),
        ("y+ = rand() - rand()", "are equal"),
        ("hypothesis 9 / 3 == 3", "an integer and a real"),
        ("hypothesis x <> 2", "an integer and a real"),
        (
            "y+ = 0.5 * 4, match y + 1 with [3 -> x+ = 0]",
            "an integer and a real",
        ),
    ] {
        let found = warnings(&format!("x' = 1, {always}"));
        assert!(
            found.len() == 1 && found[0].contains(cause),
            "{always}: {found:?}"
        );
    }
    for always in [
        "y+ = (2 ^ 3) ^ 2 + 4 * (5 +/- 1) + 2 +/- 1",
        "y+ = round(3) + rand() + 70000.0 * 70000",
        "y+ = let z = 1, w = z in w",
        "y+ = abs(y - length(v)) * 2, hypothesis y == 3 || x == 2.5 || 9 / 3 == 3.0",
    ] {
        assert_eq!(warnings(&format!("x' = 1, {always}")), [""; 0], "{always}");
    }
}

#[test]
fn both_syntaxes_give_one_program() {
    let model = "model Main(s) = initially m = 0, x = 0, x' = 0 always match m with [
        0 claim x <= 2 -> x' = 1, if x >= 2 then m + = 1 noelse | 1 -> (self.x') = -1, x += 0 ]";
    let class = "class Main(s) private m := 0; x := 0; x' := 0 end switch m
        case 0 require x <= 2 x' = 1; if x >= 2 m := 1 end; case 1 (self).x' = -1; x := 0 end end";
    let [one, other] = [model, class].map(|text| {
        let program = read(text).0.unwrap();
        let equations = program.flows.into_iter().chain(program.updates);
        let values = equations.map(|own| own.value);
        Vec::from_iter(values.chain([program.urgent, program.staying, program.initial]))
    });
    assert_eq!(one, other);
}

#[test]
fn a_file_is_included_once() {
    let text = "#include \"parts.acm\" model Main(s) = initially p = create Part() always";
    assert_eq!(read(text).0.unwrap().definitions[0].name, "p.x");
    let missing = read(&text.replace("parts", "none")).0.unwrap_err();
    assert!(missing.message.contains("cannot read `none.acm`"));
}

#[test]
fn faults_are_errors_at_their_place() {
    for (always, cause) in [
        ("x' = 1, x' = 2", "two equations for `x'`"),
        (
            "x' = 1, if x > 3 then x' = 2 noelse",
            "two equations for `x'`",
        ),
        (
            "if x < 5 then x' = 1 noelse, if x > -1 then x' = 2 noelse",
            "two equations for `x'`",
        ),
        ("x' = 1, x = 2", "`x` and its derivatives"),
        (
            "if x > 1 then y+ = 1, y+ = 2 noelse",
            "different assignments to `y`",
        ),
        ("if x > 1 then y+ = 1", "`noelse`"),
        ("x'' = 1", "no variable `x''`"),
        ("y = v(2)", "no element 2"),
        ("y = 1 / 0", "division by zero"),
        ("if x then y = 1 noelse", "expected a Boolean"),
        ("y = cosine(x)", "no function"),
        ("y = \"open", "not closed"),
    ] {
        assert_refused(Severity::Error, always, cause);
    }
}

#[test]
fn what_is_lacking_is_unsupported_at_its_place() {
    for (always, cause) in [
        (
            "if x > 1 then create Main(simulator) noelse",
            "created during a run",
        ),
        ("terminate self", "ended during a run"),
        ("x' + y = 1", "implicit equation"),
        ("y = (x * x)'", "derivative of an expression"),
        ("y = y + 1", "algebraic loop"),
        ("y = v(x)", "index must be a constant"),
        ("s+ = 1", "change its type"),
        ("y = simulator.endTime", "cannot be read"),
        ("x' = 1, if floor(x) > 2 then y+ = 1 noelse", "rounding"),
    ] {
        assert_refused(Severity::Unsupported, always, cause);
    }
}

#[test]
fn warnings_come_only_where_they_apply() {
    let has = |always, cause| warnings(always).iter().any(|own| own.contains(cause));
    assert!(has("if x < 1 then x' = 1 noelse", "keeps its value"));
    assert!(has("x' = x * x", "not linear"));
    assert!(has(
        "y+ = 1, if y > 0 then x' = 1 noelse, if x > 1 then x' = 2 noelse",
        "may be active"
    ));
    for always in [
        "if x < 1 then x' = 1 noelse, if 2 * x >= 2 then x' = 0 noelse",
        "if x >= 1 then x+ = 0 else x' = 1",
        "if s == \"a\" then y = 2 else y = 3, x' = y * x",
    ] {
        assert_eq!(warnings(always), [""; 0], "{always}");
    }
}

#[test]
fn the_cases_of_a_long_conditional_are_no_conflict() {
    let cases: String = (1..1500)
        .map(|at| format!("elseif x < {at} then y = {at} "))
        .collect();
    assert_eq!(
        warnings(&format!("x' = 1, if x < 0 then y = 0 {cases} noelse")),
        [""; 0]
    );
}

#[test]
fn depth_and_growth_are_limited() {
    let deep =
        |open: &str, inner: &str, close: &str| open.repeat(50_000) + inner + &close.repeat(50_000);
    assert_refused(
        Severity::Error,
        &format!("y = {}", deep("(", "1", ")")),
        "nested deeper",
    );
    assert_refused(
        Severity::Error,
        &format!("y = {}", deep("-", "1", "")),
        "nested deeper",
    );
    assert_refused(
        Severity::Error,
        &deep("if x > 0 then ", "y = 1", " noelse"),
        "nested deeper",
    );
    assert_refused(
        Severity::Error,
        "y = f(1) function f(a) = f(a)",
        "nested deeper",
    );
    assert_refused(
        Severity::Error,
        "foreach i in 0:1e30 do y = 1",
        "larger than the limit",
    );
    assert_refused(
        Severity::Error,
        "foreach i in 0:30000 do y = 1",
        "more statements",
    );
    assert_refused(
        Severity::Error,
        "y = ((((9 ^ 16) ^ 16) ^ 16) ^ 16) ^ 16",
        "bits",
    );
    let endless = read("model Main(s) = initially m = create Main(s)")
        .0
        .unwrap_err();
    assert!(endless.message.contains("nested deeper"));
}

#[test]
fn a_sum_is_refused_as_soon_as_its_denominators_pass_the_limit() {
    let terms: Vec<String> = (1..400).map(|last| format!("x / 1{last:0>800}")).collect();
    assert_refused(
        Severity::Error,
        &format!("y+ = {}", terms.join(" + ")),
        "bits",
    );
}

#[test]
fn a_file_has_a_limited_number_of_tokens() {
    let brackets = "(".repeat(hydd_frontend::limits::TOKENS);
    assert_refused(
        Severity::Error,
        &brackets,
        "more names, numbers and symbols",
    );
}

#[test]
fn the_program_grows_with_the_source() {
    let size = |count: usize| {
        let cases: String = (1..count)
            .map(|at| format!("elseif x < {at} then x' = {at}, y+ = {at} "))
            .collect();
        let program = read(&main(&format!("if x < 0 then x' = 1 {cases} else x' = 0")))
            .0
            .unwrap();
        let equations = program
            .flows
            .iter()
            .chain(&program.updates)
            .chain(&program.onset);
        let nodes = Expr::nodes_of(equations.map(|own| &own.value).chain([&program.urgent]));
        nodes
            .iter()
            .map(|node| 1 + node.children().len())
            .sum::<usize>()
    };
    assert!(size(800) < 9 * size(100));
}

#[test]
fn no_part_of_a_model_makes_the_reader_panic() {
    for text in [
        include_str!("../../examples/lock.acm"),
        include_str!("../../examples/carts.acm"),
    ] {
        let words: Vec<&str> = text
            .split_inclusive(|next: char| !next.is_alphanumeric())
            .collect();
        let damaged = (0..words.len()).flat_map(|at| {
            [
                words[..at].concat(),
                words[..at].concat() + &words[at + 1..].concat(),
            ]
        });
        let refusals: Vec<Diagnostic> = damaged.filter_map(|text| read(&text).0.err()).collect();
        assert!(refusals.len() > words.len() && refusals.iter().all(|own| own.span.is_some()));
    }
}
