//! What the Zélus reader accepts, refuses and warns of.

use hydd_frontend::{Diagnostic, Format, Reader, Request, Severity};
use hydd_model::{Expr, Program};

fn read_with(text: &str, request: &Request) -> (Reader, Result<Program, Diagnostic>) {
    let mut reader = Reader::default();
    let read = reader.program(Format::Zelus, ("model.zls", text.as_bytes()), request);
    (reader, read.map_err(|mut errors| errors.remove(0)))
}

#[track_caller]
fn accepted(text: &str) -> Program {
    let (reader, read) = read_with(text, &Request::default());
    read.unwrap_or_else(|error| panic!("{}", error.render(&reader.sources, false)))
}

#[track_caller]
fn refused(severity: Severity, text: &str, cause: &str) {
    let (reader, read) = read_with(text, &Request::default());
    let Err(error) = read else {
        panic!("this is accepted: {text}");
    };
    let rendered = error.render(&reader.sources, false);
    assert!(
        error.severity == severity && error.span.is_some() && rendered.contains(cause),
        "{rendered}"
    );
}

fn names(program: &Program) -> Vec<&str> {
    let visible = program
        .variables
        .iter()
        .filter(|(_, variable)| !variable.generated);
    visible
        .map(|(_, variable)| variable.name.as_str())
        .collect()
}

#[test]
fn a_faulty_program_is_refused_with_its_cause() {
    let cases = [
        ("let node f x = x +", "expected an expression"),
        ("let f x = (* x", "never closed"),
        ("let f speed = sped", "did you mean `speed`?"),
        (
            "let f x = x +. 1",
            "the type `int`, where `float` is expected",
        ),
        ("let f x = x x", "where"),
        ("let f x = 0 fby x", "(kind A)"),
        ("let hybrid f x = pre x", "(kind C)"),
        ("let node f x = up(x)", "(kind D)"),
        (
            "let hybrid f x = present (true) -> 1 else 0",
            "only an event",
        ),
        (
            "let f x = let Some y = x in y",
            "does not match every value",
        ),
        (
            "let node f () = a where rec a = b + 1 and b = a",
            "a -> b -> a",
        ),
        (
            "let hybrid f () = a where rec init a = 0 and a = last a + 1",
            "while time passes",
        ),
        (
            "let atomic node d x = 0 fby x let node f () = a where rec a = d a",
            "a -> d() -> a",
        ),
        (
            "let node d x = pre x\nlet node f x = 0 fby (d x)",
            "`pre` (line 1), through `d()` (line 2)",
        ),
        ("let hybrid f () = a where der a = 1.0", "`last a`"),
        (
            "let hybrid f u = a where rec der a = 1.0 init l and l = last u",
            "this initial value",
        ),
        (
            "let node f c = a where present c -> do a = 1 done",
            "only some branches",
        ),
        ("let node f () = a where a = 1 and a = 2", "defined twice"),
        (
            "let node f c = a where match c with true -> do init a = 0 done | false -> do a = 1 done",
            "not in every other",
        ),
        (
            "let node f c = () where automaton | Idle -> do until c then Idel",
            "did you mean `Idle`?",
        ),
        (
            "let node f () = [| 1; 2 |] fby [| 1 |]",
            "array of 2 elements meets one of 1",
        ),
        ("let hybrid f () = period(0.0)", "must be positive"),
        ("open Nowhere", "nowhere.zls"),
    ];
    for (text, cause) in cases {
        refused(Severity::Error, text, cause);
    }
}

/// The value of a `main` with the constant `body`, and the warnings about it.
fn constant(body: &str) -> (Expr, Vec<String>) {
    let text = format!(
        "type load = Some_kg of int | Empty type pair = {{ low : int; high : int }}
         let (+-) a b = a + 2 * b let a = 1 let discrete main () = {body}"
    );
    let (reader, read) = read_with(&text, &Request::default());
    let program = read.unwrap_or_else(|error| panic!("{}", error.render(&reader.sources, false)));
    let result = program
        .definitions
        .into_iter()
        .find(|own| own.name == "result");
    let warnings = reader.warnings.into_iter().map(|own| own.message);
    (result.unwrap().value, warnings.collect())
}

/// These values, and those of the next test, are what the compiler's code computes.
#[test]
fn an_expression_has_the_value_that_the_compiler_gives_it() {
    for (body, value) in [
        ("0x1F + 0o17 + 0b101", 51),
        ("0x7FFFFFFFFFFFFFFF", -1),
        ("2 * atomic abs (-4)", 8),
        ("~- 3 + truncate (~-. 2.0)", -5),
        ("1 +- 2", 5),
        ("let b = a in b where a = 7", 7),
        ("let a = 2 in a where a = 7", 2),
        ("ignore a; a where a = 7", 7),
        ("snd (match a with 1 -> 5 | _ -> 6, 8)", 8),
        ("match { low = 3; high = 4 } with { high = h; _ } -> h", 4),
        ("match Some_kg (-2) with Some_kg -2 -> 1 | _ -> 0", 1),
        ("c where rec b = 2 before c = b + 1", 3),
        ("(* '\"' *) 4 (* \"(*\" *)", 4),
        ("truncate ((2.0 ** 2.0) ** 3.0 +. -. (2.0 ** 2.0))", 60),
        ("match min Empty (Some_kg (-1)) with Empty -> 1 | _ -> 0", 1),
    ] {
        assert_eq!(constant(body), (Expr::int(value), Vec::new()), "{body}");
    }
}

#[test]
fn what_the_compiler_reads_otherwise_than_it_looks_has_a_warning() {
    for (body, value, cause) in [
        ("truncate (2.0 ** 2.0 ** 3.0)", 64, "`(a ** b) ** c`"),
        ("truncate (-. 3.0 ** 2.0)", 9, "`(-. a) ** b`"),
        ("1 (* 2\" *) + 10 (* 3\" *)", 1, "goes on past"),
    ] {
        let (found, warnings) = constant(body);
        assert!(
            found == Expr::int(value) && warnings[0].contains(cause),
            "{body}"
        );
    }
    for (text, cause) in [
        ("let node f x = -1 fby x", "`- (a fby b)`"),
        ("let f x = match x with (a, b) -> b, a", "at the comma"),
    ] {
        let (reader, _) = read_with(text, &Request::default());
        assert!(reader.warnings[0].message.contains(cause), "{text}");
    }
}

#[test]
fn a_variable_that_moves_in_a_resumed_state_has_a_warning() {
    let count = |scope: &str, entry: &str| {
        let text = format!(
            "let hybrid main z = () where rec init h = 0.0 and automaton
             | Rise -> {scope} do der h = 1.0 until z then Wait | Wait -> do until z {entry} Rise"
        );
        let (reader, read) = read_with(&text, &Request::default());
        read.unwrap();
        let about = |own: &&Diagnostic| own.message.contains("moves on at its last rate");
        reader.warnings.iter().filter(about).count()
    };
    let own = "local h init 0.0";
    assert_eq!(
        [
            count(own, "continue"),
            count(own, "then"),
            count("", "continue")
        ],
        [1, 0, 0]
    );
}

#[test]
fn what_the_compiler_refuses_keeps_its_plain_meaning() {
    for (body, value) in [
        ("1 (* a 2\" pipe *) + 10", 11),
        ("snd (match a with 1 -> 5, 6 | _ -> 7, 8)", 6),
        ("before + 1 where before = 2", 3),
    ] {
        assert_eq!(constant(body), (Expr::int(value), Vec::new()), "{body}");
    }
}

#[test]
fn a_file_has_a_limited_number_of_tokens() {
    let text = format!("let x = {}", "(".repeat(hydd_frontend::limits::TOKENS));
    let error = read_with(&text, &Request::default()).1.unwrap_err();
    assert!(error.message.contains("more names, numbers and symbols"));
}

#[test]
fn what_is_legal_and_lacking_is_unsupported() {
    let cases = [
        ("let node f g x = run g x", "function as parameter"),
        ("let node f x = x land 3", "`land`"),
        ("let node f x = (x = \"a\")", "strings"),
        (
            "type l = E | C of int * l let node f x = C (x, E)",
            "recursive type",
        ),
        (
            "let hybrid f () = s where emit s = 1",
            "present while time passes",
        ),
        (
            "let hybrid f x = disc(x +. 1.0) let hybrid g x = present (f x) -> 1 init 0",
            "`disc`",
        ),
    ];
    for (text, cause) in cases {
        refused(Severity::Unsupported, text, cause);
    }
}

#[test]
fn what_is_lacking_matters_only_in_the_chosen_node() {
    let text = "let node mask x = y where y = x land 3 let node main x = y where y = x + 1";
    assert_eq!(names(&accepted(text)), ["x"]);
    let choose = |node| {
        read_with(
            text,
            &Request {
                node: Some(node),
                ..Request::default()
            },
        )
        .1
        .unwrap_err()
    };
    assert_eq!(choose("mask").severity, Severity::Unsupported);
    assert_eq!(choose("masks").help.unwrap(), "did you mean `mask`?");
}

#[test]
fn declarations_are_polymorphic() {
    let program = accepted(
        "let node lag (a, x) = a fby x let node main x = (p, q) where p = lag (0, x) and q = lag (true, false)",
    );
    assert_eq!(program.updates.len(), 3);
}

#[test]
fn modules_are_found_beside_the_model() {
    let neighbour = |file: &str| {
        let text = match file {
            "plant.zls" => "let gain = 2.0 let hybrid ramp r = x where der x = r init 0.0",
            "sensor.zli" => "val noise : float -> float",
            "loop.zls" => "open Loop",
            _ => return None,
        };
        Some((file.to_owned(), text.as_bytes().to_vec()))
    };
    let request = Request {
        neighbour: Some(&neighbour),
        ..Request::default()
    };
    let (reader, read) = read_with(
        "open Plant let hybrid main () = y where y = ramp (gain +. Sensor.noise 1.0)",
        &request,
    );
    assert_eq!(names(&read.unwrap()), ["unknown(noise)", "y"]);
    assert!(
        reader.warnings[0]
            .message
            .contains("nothing is known about `noise`")
    );
    assert!(
        read_with("open Loop", &request)
            .1
            .unwrap_err()
            .message
            .contains("depends on itself")
    );
}

#[test]
fn effects_are_dropped_and_a_silent_crossing_is_warned_of() {
    let text = "let hybrid main () = n where
        rec n = present up(float (last n) -. 1.0) -> (print_int 1; Scope.anything 2.0; 1) init 0";
    let (reader, read) = read_with(text, &Request::default());
    assert_eq!(names(&read.unwrap()), ["n"]);
    let [warning] = &reader.warnings[..] else {
        panic!("{:?}", reader.warnings);
    };
    assert!(warning.message.contains("never fires"));
}

#[test]
fn each_automaton_is_one_variable_and_the_program_is_linear_in_the_source() {
    let size = |count: usize| {
        let state = |k: usize| {
            format!(
                "| S{k} -> do der x = {k}.0 until up(x -. {k}.5) then S{}",
                (k + 1) % count
            )
        };
        let states: String = (0..count).map(state).collect();
        let program = accepted(&format!(
            "let hybrid main () = x where rec init x = 0.0 and automaton {states}"
        ));
        assert_eq!(names(&program), ["x", "loc(main)"]);
        assert_eq!(program.variables.len(), 2);
        let equations = program.updates.iter().chain(&program.flows);
        Expr::nodes_of(equations.map(|equation| &equation.value)).len()
    };
    assert!(size(40) <= 4 * size(10) + 20);
}

#[test]
fn a_program_that_explodes_meets_a_limit() {
    let doubling: String = (1..40)
        .map(|k| format!("let f{k} x = f{} (f{} x) ", k - 1, k - 1))
        .collect();
    refused(
        Severity::Error,
        &format!("let f0 x = (x, x) {doubling}"),
        "limit",
    );
    let squaring: String = (1..40)
        .map(|k| format!("and a{k} = a{} * a{} ", k - 1, k - 1))
        .collect();
    refused(
        Severity::Error,
        &format!("let node f () = a39 where rec a0 = 3 {squaring}"),
        "limit",
    );
}

#[test]
fn a_tower_of_powers_meets_a_limit() {
    let tower = "(".repeat(9) + "9.0" + &" ** 16.0)".repeat(9);
    refused(Severity::Error, &format!("let node f () = {tower}"), "bits");
}

#[test]
fn a_blank_file_is_refused() {
    refused(Severity::Error, " \n", "empty");
    accepted("type t = A | B");
}

#[test]
fn a_call_hides_no_fault_of_a_declaration() {
    for (text, cause) in [
        (
            "let node f x = 0 fby (pre x) let node main () = f 1",
            "first instant",
        ),
        (
            "let node f i = y where rec y = [| 0; y |].(i) let node main () = f 0",
            "itself",
        ),
        (
            "let id x = x let node f x = x fby (pre x) let node main () = let _ = f id in 0",
            "first instant",
        ),
        (
            "type l = E | C of l let node f () = y where rec y = y + 1 let node g x = (f (), E) let node main x = x",
            "itself",
        ),
    ] {
        refused(Severity::Error, text, cause);
    }
}

#[test]
fn a_long_chain_of_calls_is_read_up_to_the_limit() {
    let chain = |first: &str, length: usize| {
        let callers = (1..length).map(|k| format!("let node f{k} x = f{} x\n", k - 1));
        format!("{first}\n{}", callers.collect::<String>())
    };
    let work = move || {
        let delay = "let node f0 x = 0 fby x";
        let program = accepted(&chain(delay, 4_000));
        assert!(program.definitions.iter().all(|own| own.name.len() < 1_000));
        let lacking = "type l = E | C of l let node f0 x = E";
        refused(Severity::Unsupported, &chain(lacking, 4_000), "recursive");
        refused(Severity::Error, &chain(delay, 26_000), "deeper");
    };
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    thread.spawn(work).unwrap().join().unwrap();
}
