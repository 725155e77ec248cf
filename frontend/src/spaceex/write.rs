//! Explicit automata as a SpaceEx model with a layout, and its configuration.

use hydd_model::{Explicit, Expr, Machine};

use crate::writing::{Spelling, Written, comment, escaped, grid};

/// The distance between two columns of locations, and between two rows.
const PITCH: (usize, usize) = (380, 240);

/// Writes `explicit`, with `notes` at the top.
pub fn spaceex(explicit: &Explicit, notes: &[String]) -> Written {
    let spelling = Spelling::new(explicit, "");
    let mut text = String::from(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<sspaceex \
         xmlns=\"http://www-verimag.imag.fr/xml-namespaces/sspaceex\" version=\"0.2\" \
         math=\"SpaceEx\">\n",
    );
    let mut binds = String::new();
    for (index, machine) in explicit.machines.iter().enumerate() {
        let name = &spelling.machines[index];
        text += &format!("  <component id=\"{name}_template\">\n");
        text += &component(machine, &spelling.places[index], &spelling);
        text += "  </component>\n";
        let (x, y) = (120 + 200 * (index % 8), 80 + 140 * (index / 8));
        binds += &format!(
            "    <bind component=\"{name}_template\" as=\"{name}\" x=\"{x}\" y=\"{y}\">\n"
        );
        for variable in machine.variables.iter().map(|id| spelling.variable(*id)) {
            binds += &format!("      <map key=\"{variable}\">{variable}</map>\n");
        }
        binds += "    </bind>\n";
    }
    let note = escaped(&comment(notes, &spelling.names.renamings).join("\n"));
    text += &format!("  <component id=\"system\">\n    <note>{note}</note>\n");
    text.extend(explicit.used().map(|id| parameter(spelling.variable(id))));
    text += &format!("{binds}  </component>\n</sspaceex>\n");
    Written {
        text,
        configuration: Some(configuration(explicit, &spelling)),
        renamings: spelling.names.renamings,
    }
}

fn parameter(name: &str) -> String {
    format!(
        "    <param name=\"{name}\" type=\"real\" local=\"false\" d1=\"1\" d2=\"1\" \
         dynamics=\"any\" controlled=\"true\" />\n"
    )
}

fn component(machine: &Machine, places: &[String], spelling: &Spelling) -> String {
    let element = |tag: &str, formula: String| match formula.as_str() {
        "true" => String::new(),
        _ => format!("      <{tag}>{}</{tag}>\n", escaped(&formula)),
    };
    let variables = machine.variables.iter();
    let mut text: String = (variables.map(|id| parameter(spelling.variable(*id)))).collect();
    for (index, (place, (column, row))) in machine.places.iter().zip(grid(machine)).enumerate() {
        let (id, x, y) = (index + 1, 200 + PITCH.0 * column, 120 + PITCH.1 * row);
        text += &format!(
            "    <location id=\"{id}\" name=\"{}\" x=\"{x}\" y=\"{y}\" width=\"280\" \
             height=\"130\">\n",
            places[index]
        );
        text += &element("invariant", spelling.all(&place.invariant));
        let flow = place.flow.as_ref().map(|flow| spelling.all(flow));
        text += &element("flow", flow.unwrap_or_else(|| "false".to_owned()));
        text += "    </location>\n";
    }
    for edge in &machine.edges {
        let (source, target) = (edge.source + 1, edge.target + 1);
        text += &format!("    <transition source=\"{source}\" target=\"{target}\">\n");
        text += &element("guard", spelling.all(&edge.guard));
        text += &element("assignment", spelling.all(&edge.assignment));
        text += "    </transition>\n";
    }
    text
}

fn configuration(explicit: &Explicit, spelling: &Spelling) -> String {
    let region = |at: &[(usize, usize)], constraints: &[Expr]| {
        let places = at.iter().map(|(machine, place)| {
            let name = &spelling.machines[*machine];
            format!("loc({name}) == {}", spelling.places[*machine][*place])
        });
        let numbers = (at.is_empty() || !constraints.is_empty()).then(|| spelling.all(constraints));
        places.chain(numbers).collect::<Vec<_>>().join(" & ")
    };
    let any = |regions: Vec<String>| match &regions[..] {
        [] => "false".to_owned(),
        [only] => only.clone(),
        _ => format!("(({}))", regions.join(") | (")),
    };
    let initial = explicit
        .machines
        .iter()
        .enumerate()
        .map(|(index, machine)| {
            let starts = machine.initial.iter();
            any(starts
                .map(|(at, own)| region(&[(index, *at)], own))
                .collect())
        });
    let initial = initial.collect::<Vec<_>>().join(" & ");
    let mut text = format!("system = system\ninitially = \"{initial}\"\n");
    if let Some(regions) = &explicit.forbidden {
        let regions = regions.iter().map(|own| region(&own.at, &own.constraints));
        text += &format!("forbidden = \"{}\"\n", any(regions.collect()));
    }
    text + "scenario = phaver\niter-max = -1\n"
}
