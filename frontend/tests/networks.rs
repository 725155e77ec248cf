//! Reading SpaceEx and PHAVer.

use hydd_frontend::{Format, Reader, Severity, network_from_phaver};
use hydd_model::{Expr, Network};

const LAMP: &str = r#"<?xml version="1.0" encoding="iso-8859-1"?>
<sspaceex>
  <component id="lamp">
    <param name="heat" type="real" local="true" dynamics="any"/>
    <param name="rate" type="real" dynamics="const"/>
    <param name="flip" type="label"/>
    <location id="1" name="off"><flow>heat' == -rate * heat</flow></location>
    <location id="2" name="on"><invariant>heat &lt;= 5</invariant><flow>false</flow></location>
    <transition source="1" target="2" asap="true">
      <label>flip</label>
      <guard>0 &lt; heat &amp;&amp; heat &lt;= 1</guard>
      <assignment>heat := heat + 1</assignment>
    </transition>
  </component>
  <component id="pair">
    <param name="k" type="real" dynamics="const"/>
    <param name="both" type="label" local="true"/>
    <bind component="lamp" as="left"><map key="rate">k</map><map key="flip">both</map></bind>
    <bind component="lamp" as="right"><map key="rate">-1/2</map><map key="flip">both</map></bind>
  </component>
  <component id="room">
    <param name="k" type="real" dynamics="const"/>
    <bind component="pair" as="desk"><map key="k">k</map></bind>
  </component>
</sspaceex>"#;

const PUMP: &str = "top := 2 * 3;
automaton pump
contr_var: x; synclabs: go;
loc idle: while x <= top wait { x' == 1 };
  when x >= 1 ASAP sync go do { x' == 0 } goto busy;
loc busy: while true wait { 1 <= x' <= 2 };
initially: idle & x == 0, busy & x == 1;
end
";

/// The severity, the line and the message of an error.
type Failure = (Severity, usize, String);

fn read(format: Format, model: &str, configuration: &str) -> Result<Network, Failure> {
    let mut reader = Reader::default();
    let second = Some(("cfg", configuration.as_bytes()));
    (reader.network(format, ("model", model.as_bytes()), second)).map_err(|error| {
        error.render(&reader.sources, false);
        let line = error.span.map_or(0, |span| reader.sources.place(span).line);
        (error.severity, line, error.message)
    })
}

fn bad_states(network: &Network) -> Vec<String> {
    let properties = network.properties.iter();
    properties
        .map(|property| (!&property.holds).text(&network.variables))
        .collect()
}

#[test]
fn nested_instances_get_dotted_names_shared_labels_and_their_constants() {
    let configuration = "# no quotes\nsystem = room\ninitially = k == 3 &\n left.heat == 0 # cold\n  & loc(left) == off\n\
        iter-max = 2\nforbidden = \"loc(desk.right) != off |\n room.desk.right.heat > k\"";
    let network = read(Format::SpaceEx, LAMP, configuration).unwrap();
    let text = |expr: &Expr| expr.text(&network.variables);
    let [left, right] = network.components.as_slice() else {
        panic!("there are two lamps");
    };
    assert_eq!(
        text(&left.locations[0].flow),
        ".desk.left.heat = -3 * desk.left.heat"
    );
    assert_eq!(
        text(&right.locations[0].flow),
        ".desk.right.heat = 0.5 * desk.right.heat"
    );
    assert_eq!(
        text(&left.transitions[0].assignment),
        "desk.left.heat' = desk.left.heat + 1"
    );
    assert_eq!(
        text(&network.initial),
        "k = 3 and desk.left.heat = 0 and loc(desk.left) = off"
    );
    assert_eq!(
        bad_states(&network),
        ["loc(desk.right) <> off or desk.right.heat > 3"]
    );
    assert!(left.transitions[0].urgent && left.labels == right.labels);
}

#[test]
fn faults_in_spaceex_files_are_placed_at_their_lines() {
    use Severity::{Error, Unsupported};
    let cases = [
        (
            "heat &lt;= 1<",
            "haet &lt;= 1<",
            Error,
            11,
            "no real parameter",
        ),
        ("heat + 1", "abs(heat)", Unsupported, 12, "`abs`"),
        (
            "heat + 1",
            "lut([heat], [0, 3], [1, 2])",
            Unsupported,
            12,
            "table",
        ),
        ("heat + 1", "sqr(heat)", Error, 12, "no function `sqr`"),
        (
            "heat := heat",
            "(heat, heat) := heat",
            Error,
            12,
            "a tuple of 2",
        ),
        ("guard>", "gaurd>", Error, 11, "unexpected <gaurd>"),
        ("target=\"2\"", "target=\"3\"", Error, 9, "id `3`"),
        ("heat &lt;= 5", "heat <= 5", Error, 8, "malformed XML"),
        (
            "component=\"pair\"",
            "component=\"room\"",
            Error,
            23,
            "contains itself",
        ),
        (
            "name=\"heat\"",
            "name=\"heat\" d1=\"2\"",
            Unsupported,
            4,
            "vector",
        ),
        (
            "<sspaceex>",
            "<!DOCTYPE s [<!ENTITY e SYSTEM \"other.txt\">]><sspaceex>",
            Error,
            2,
            "never loaded",
        ),
    ];
    for (old, new, severity, line, cause) in cases {
        let found = read(Format::SpaceEx, &LAMP.replace(old, new), "system = room").unwrap_err();
        assert!(
            (found.0, found.1) == (severity, line) && found.2.contains(cause),
            "{found:?}"
        );
    }
    let found = read(Format::SpaceEx, LAMP, "\ninitially = \"heat == 0\"").unwrap_err();
    assert_eq!(found, (Error, 2, "ambiguous name `heat`".to_owned()));
}

#[test]
fn the_bad_states_are_what_a_script_intersects_with_the_reachable_ones() {
    let start = "high = pump.{ $ & x > top }; busy = pump.{ b$ & true }; r = pump.reachable;";
    let cases: [(&str, &[&str]); 6] = [
        ("echo \"a; b\"; REACH_MAX_ITER = 1; r.print;", &[]),
        ("high.intersection_assign(r); high.is_empty;", &["x > 6"]),
        ("r = pump.is_reachable(busy);", &["loc(pump) = busy"]),
        ("r.difference_assign(high);", &["x <= 6"]),
        (
            "r.intersection_assign(high); r.intersection_assign(busy);",
            &["x > 6 and loc(pump) = busy"],
        ),
        (
            "s = r; s.intersection_assign(high); s = r; s.intersection_assign(busy);",
            &["x > 6", "loc(pump) = busy"],
        ),
    ];
    for (script, expected) in cases {
        let network = read(Format::Phaver, PUMP, &format!("{start}{script}")).unwrap();
        assert_eq!(bad_states(&network), expected, "{script}");
    }
    let projected = format!("{start}\nr.remove(x);\nr.intersection_assign(high);");
    let (severity, line, _) = read(Format::Phaver, PUMP, &projected).unwrap_err();
    assert_eq!((severity, line), (Severity::Unsupported, 2));
    let misspelt = read(Format::Phaver, PUMP, "bad = pump.{ bussy & true };").unwrap_err();
    assert_eq!(misspelt.2, "no location matches `bussy`");
}

#[test]
fn automata_outside_the_system_leave_no_variables() {
    let text = PUMP.replace("pump", "spare").replace('x', "y") + PUMP;
    let network = network_from_phaver(&text, &["loc() == idle => x <= top"]).unwrap();
    assert_eq!((network.components.len(), network.variables.len()), (1, 2));
    let edge = &network.components[0].transitions[0];
    assert_eq!(edge.assignment.text(&network.variables), "x' = 0");
    assert_eq!(edge.assigned, [network.variables.named("x").unwrap()]);
}

#[test]
fn no_damaged_file_makes_a_reader_panic() {
    for (format, text) in [(Format::SpaceEx, LAMP), (Format::Phaver, PUMP)] {
        let mut refused = 0;
        for cut in 0..text.len() {
            for damaged in [
                text[..cut].to_owned(),
                format!("{}é{}", &text[..cut], &text[cut + 1..]),
            ] {
                refused += usize::from(read(format, &damaged, "").is_err());
            }
        }
        assert!(refused > text.len());
    }
}

#[test]
fn typographic_operators_are_read() {
    let bad = |formula: &str| {
        let script = format!("bad = pump.{{ $ & {formula} }}; pump.is_reachable(bad);");
        bad_states(&read(Format::Phaver, &PUMP.replace('\'', "’"), &script).unwrap())
    };
    assert_eq!(
        bad("−1 ≤ 2 × x − 3 ∧ ¬(x ≥ 7) ∨ x ≠ 9"),
        bad("-1 <= 2 * x - 3 & !(x >= 7) | x != 9")
    );
    let network = read(Format::SpaceEx, LAMP, "forbidden = k ≥ 1 ∧\nk = 2").unwrap();
    assert_eq!(bad_states(&network), ["k >= 1 and k = 2"]);
}

#[test]
fn any_white_space_may_surround_the_start_of_the_xml_declaration() {
    for (start, lines) in [("<?xml\t", 0), ("<?xml\n", 1), ("\n \n<?xml ", 2)] {
        let text = LAMP.replace("<?xml ", start);
        read(Format::SpaceEx, &text, "").unwrap();
        for (old, new, line) in [("heat + 1", "haet", 12), ("&lt;= 5", "<= 5", 8)] {
            let found = read(Format::SpaceEx, &text.replace(old, new), "").unwrap_err();
            assert_eq!(found.1, line + lines);
        }
    }
}

#[test]
fn the_instances_are_counted_before_they_are_made() {
    let nested = |invariant: &str, levels: usize, names: &[&str]| {
        let network = |level: usize| {
            let bind = |name| format!("<bind component='c{level}' as='{name}'/>");
            let binds: String = names.iter().map(bind).collect();
            format!("<component id='c{}'>{binds}</component>", level + 1)
        };
        let networks: String = (0..levels).map(network).collect();
        let text = format!(
            "<sspaceex><component id='c0'><param name='x'/><location id='1'>\
             <invariant>{invariant}</invariant></location></component>{networks}</sspaceex>"
        );
        read(Format::SpaceEx, &text, "")
            .map(drop)
            .map_err(|failure| failure.2)
    };
    let long = "x > 1 and ".repeat(2_000) + "true";
    assert!(nested(&long, 16, &["a", "b"]).unwrap_err().contains("MiB"));
    assert!(
        nested("", 29, &["a", "b"])
            .unwrap_err()
            .contains("elements")
    );
    assert!(nested("", 101, &["a"]).unwrap_err().contains("deeper"));
    assert_eq!(nested("", 100, &["a"]), Ok(()));
}
