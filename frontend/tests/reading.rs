//! What the readers make of good and bad input.

use std::sync::Arc;

use hydd_frontend::{Format, Meaning, Reader, Scope, limits, program_from_nbac};
use hydd_model::{Enumeration, Expr, Program, Role, Type, VarId, Variable, Variables, ratio};

const HEAD: &str = "typedef gear = enum { low, mid, high };
    state a, b, c : bool; x, y, p.q : real; n : int; g : gear; w : uint[3]; s : sint[4];
    input e : real;
    transition ";

fn read(text: &str) -> (Program, Vec<String>) {
    let mut reader = Reader::default();
    let program = reader.model(Format::Nbac, "m", text.as_bytes()).unwrap();
    let warnings = reader.warnings.into_iter().map(|warning| warning.message);
    (program, warnings.collect())
}

fn property(text: &str, options: &[&str]) -> String {
    let program = program_from_nbac(text, options).unwrap_or_else(|error| panic!("{error}"));
    program.properties[0].holds.text(&program.variables)
}

fn error(text: &str) -> String {
    program_from_nbac(text, &[]).map(drop).unwrap_err()
}

/// Deep expressions are dropped recursively, on a stack like the one that hydd gives its work.
fn on_large_stack(test: fn()) {
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

fn repeated(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn nbac_operators_bind_as_specified() {
    let cases = [
        ("not a = b", "(not a) = b"),
        ("not x < 3", "x >= 3"),
        ("a or b and c", "a or b and c"),
        ("a = x <= 19", "a = (x <= 19)"),
        ("a xor b eq c", "(not a = b) = c"),
        ("g in { low, high }", "g = low or g = high"),
        ("2x + 1/3y - -p.q <= 1.5e1", "2 * x + 1/3 * y + p.q <= 15"),
        ("x / 1/2 < 1", "2 * x < 1"),
        ("x − 1 ≤ 2 (* a (* nested *) remark *)", "x - 1 <= 2"),
        ("w + uint[3](5) = 1", "uint[3](w + 5) = 1"),
        ("-s - 1 < w", "sint[4](sint[4](-s) - 1) < w"),
        ("uint[3](7) + uint[3](2) = w", "w = 1"),
        (
            "x * (if a then 2 else 1) < 1",
            "(if a then 2 * x else x) < 1",
        ),
        ("if a then b else c or x < 1", "if a then b else c or x < 1"),
    ];
    for (written, meant) in cases {
        assert_eq!(
            property(&format!("{HEAD} invariant {written};"), &[]),
            meant
        );
    }
}

#[test]
fn option_operators_bind_as_specified() {
    let cases = [
        ("not g = low", "g <> low"),
        ("!a && b || c", "not a and b or c"),
        ("a => b => c", "not a or not b or c"),
        ("-1 <= x < y == 2", "x >= -1 and x < y and y = 2"),
        ("x/2/4 != .5", "0.125 * x <> 0.5"),
        ("w + 1 > 7", "w + 1 > 7"),
        ("uint[3](w + 1) > 0", "uint[3](w + 1) > 0"),
        ("a <> (x < 1)", "not a = (x < 1)"),
    ];
    for (written, meant) in cases {
        assert_eq!(property(HEAD, &[written]), meant);
        assert_eq!(property(HEAD, &[meant]), meant, "printed text reads back");
    }
}

#[test]
fn errors_name_their_cause() {
    let cases = [
        ("a' = x + 1;", "expected a Boolean, found a number"),
        (
            "x' = if a then b else 1;",
            "expected a number, found a Boolean",
        ),
        ("g' = hihg;", "did you mean `high`?"),
        ("a' = not g = low;", "`(not a) = b`"),
        (
            "a' = g < high;",
            "expected a number, found a value of `gear`",
        ),
        (".x = y / (1 - 1);", "division by zero"),
        (".x = 1/0;", "division by zero"),
        (".x = if up(y) then 1 else 0;", "updates only"),
        ("a' = up(if up(x) then 1 else y);", "another `up`"),
        (".a = 1;", "is not real"),
        ("e' = 1;", "not a state variable"),
        ("x' = 1; x' = 2;", "second update"),
        ("x = 1;", "for an update"),
        ("w' = 8;", "from 0 to 7"),
        ("w' = n;", "expected a `uint[3]`"),
        ("x' = 2e-1;", "a multiple of `e`"),
        ("x' = 1,5;", "with a point"),
        ("x' = sin(y);", "no function `sin`"),
        ("x' = 1.0e9999999999999;", "exponent"),
        ("x' = 1; (* (* *)", "never closed"),
        ("x' = y ? 1;", "unexpected character `?`"),
        ("intial x = 0;", "did you mean `initial`?"),
        ("state z : real;", "in the order"),
    ];
    for (written, cause) in cases {
        let message = error(&format!("{HEAD} {written}"));
        assert!(message.contains(cause), "{written}: {message}");
    }
}

#[test]
fn declarations_are_checked() {
    let cases = [
        ("", "expected a section"),
        ("state x, x : real; transition", "declared twice"),
        ("state up : bool; transition", "the keyword `up`"),
        ("state x : rael; transition", "did you mean `real`?"),
        ("state x : uint[0]; transition", "a width from 1"),
        ("local p : real; transition", "has no definition"),
        (
            "local p, q : int; definition p = q; q = 1 + p; transition",
            "p -> q -> p",
        ),
        (
            "state x : real; local t : bool; definition t = up(x); transition final t;",
            "depends on `up`",
        ),
    ];
    for (text, cause) in cases {
        assert!(error(text).contains(cause), "{text}: {}", error(text));
    }
}

#[test]
fn an_error_shows_its_line_with_a_caret() {
    let expected = "\
error: unknown name `débti`
 --> model.nbac:3:12
  |
3 |   .débit = débti;
  |            ^^^^^
  |
  = help: did you mean `débit`?";
    assert_eq!(
        error("state débit : real;\r\ntransition\r\n  .débit = débti;"),
        expected
    );
}

#[test]
fn equal_levels_share_a_crossing() {
    let (program, _) = read(&format!(
        "{HEAD} a' = up(x + y - 1) or up(y - 1 + x); b' = up(2x + 2y - 2);"
    ));
    assert_eq!(program.crossings.len(), 2);
}

#[test]
fn final_states_are_negated_and_definitions_come_in_any_order() {
    let text =
        "state x : real; local p, q : real; definition p = q + 1; q = 2x; transition final p > 3;";
    assert_eq!(property(text, &[]), "2 * x + 1 <= 3");
    assert_eq!(property(text, &["q < 0"]), "2 * x < 0");
}

#[test]
fn integers_that_receive_fractions_become_real() {
    let (program, warnings) = read(
        "state i, j, k, f, whole : int; local l : int; definition l = j + 1;
         transition i' = l; j' = if k > 0 then k else 0; k' = k / 2; .f = 1;
         whole' = if k > 1/2 then 2 * whole else 4 / 2; initial true;",
    );
    let real: Vec<bool> = program
        .variables
        .iter()
        .map(|(_, variable)| variable.ty == Type::Real)
        .collect();
    assert_eq!(real, [true, true, true, true, false]);
    assert_eq!(
        (warnings.len(), &program.definitions[0].ty),
        (5, &Type::Real)
    );
}

#[test]
fn each_non_linear_term_has_a_warning() {
    let (_, warnings) = read(&format!(
        "{HEAD} .x = x * y + 1 / y + 2 * x * 3; initial true;"
    ));
    assert_eq!(
        warnings,
        ["this term is not linear, so proofs over-approximate it"; 2]
    );
}

#[test]
fn at_most_one_counts() {
    let names = repeated(5, ", ", |i| format!("b{i}"));
    let (program, _) = read(&format!(
        "state {names} : bool; transition invariant #({names});"
    ));
    for bits in 0..32_u32 {
        let value = |expr: &Expr| {
            expr.as_variable()
                .map(|id| Expr::bool(bits >> id.0 & 1 == 1))
        };
        let holds = program.properties[0].holds.substitute(value);
        assert_eq!(holds.as_bool(), Some(bits.count_ones() <= 1));
    }
}

#[test]
fn long_flat_models_read() {
    on_large_stack(|| {
        let list = |separator, item: fn(usize) -> String| repeated(10_000, separator, item);
        let (program, _) = read(&format!(
            "state {} : real; local {}, d10000 : bool; definition {} d10000 = true;
             transition x0' = {} 0; x1' = {}; initial {}; invariant d0 and #({});",
            list(", ", |i| format!("x{i}")),
            list(", ", |i| format!("d{i}")),
            list(" ", |i| format!("d{i} = d{} xor x{i} > 0;", i + 1)),
            list(" ", |i| format!("if up(x{i}) then {i} else")),
            list(" + ", |i| format!("x{i}")),
            list(" and ", |i| format!("x{i} = 0")),
            list(", ", |i| format!("x{i} > 1")),
        ));
        assert_eq!(program.crossings.len(), 10_000);
        assert!(program.properties[0].holds.nodes().len() < 100_000);
    });
}

#[test]
fn input_past_a_limit_is_refused() {
    on_large_stack(|| {
        let nested = |depth| format!("{HEAD} x' = {}1{};", "(".repeat(depth), ")".repeat(depth));
        assert!(program_from_nbac(&nested(limits::NESTING), &[]).is_ok());
        let squares = repeated(40, " ", |i| format!("d{} = d{i} * d{i};", i + 1));
        let locals = repeated(41, ", ", |i| format!("d{i}"));
        let texts = [
            nested(200_000),
            format!("{HEAD} a' = {}a;", "not ".repeat(200_000)),
            format!("{HEAD} x' = {}1;", "-".repeat(200_000)),
            format!("{HEAD} a' = a{};", " xor b".repeat(200_000)),
            format!("{HEAD} x' = {};", "9".repeat(2_000)),
            format!(
                "{HEAD} x' = {};",
                repeated(400, " + ", |i| format!("x / 1{i:0>800}"))
            ),
            format!("local {locals} : real; definition d0 = 3; {squares} transition"),
        ];
        for text in texts {
            assert!(error(&text).contains("the limit of"));
        }
    });
}

#[test]
fn options_take_exact_numbers() {
    let mut reader = Reader::default();
    assert_eq!(reader.number("--epsilon", "1e-3"), Ok(ratio(1, 1000)));
    assert_eq!(reader.number("--epsilon", "-1/3"), Ok(ratio(-1, 3)));
    assert!(reader.number("--epsilon", "small").is_err());
}

#[test]
fn locations_are_looked_up_in_their_own_automaton() {
    struct Network(Variables);
    impl Scope for Network {
        fn lookup(&self, _: &str) -> Option<Meaning> {
            None
        }
        fn names(&self) -> Vec<&str> {
            Vec::new()
        }
        fn location(&self, instance: &str) -> Option<Meaning> {
            let id = self.0.named(instance)?;
            Some(Meaning::leaf(Expr::var(id), self.0[id].ty.clone()))
        }
    }
    let mut variables = Variables::default();
    for (name, labels) in [("plant.pump", ["on", "off"]), ("valve", ["off", "on"])] {
        let enumeration = Enumeration {
            name: name.to_owned(),
            labels: labels.map(str::to_owned).to_vec(),
        };
        variables.declare(Variable::new(
            name,
            Type::Enum(Arc::new(enumeration)),
            Role::State,
        ));
    }
    let text = "loc(plant.pump) == on & on == loc(valve)";
    let formula = Reader::default().formula("--safe", text, &Network(variables));
    let [pump, valve] = [0, 1].map(|id| Expr::var(VarId(id)));
    assert_eq!(
        formula.unwrap().holds,
        pump.equals(&Expr::int(0)).and(&Expr::int(1).equals(&valve))
    );
}
