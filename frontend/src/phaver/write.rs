//! Explicit automata as a PHAVer script, which ends by asking whether a bad state is reachable.

use hydd_model::{Explicit, Expr, Machine, Region};

use super::keywords::KEYWORDS;
use crate::writing::{Spelling, Written, comment};

/// Writes `explicit`, with `notes` at the top.
pub fn phaver(explicit: &Explicit, notes: &[String]) -> Written {
    let mut spelling = Spelling::new(explicit, KEYWORDS);
    let lines = comment(notes, &spelling.names.renamings);
    let mut text: String = lines.iter().map(|line| format!("// {line}\n")).collect();
    for (index, machine) in explicit.machines.iter().enumerate() {
        let label = spelling.names.fresh("step");
        // An automaton must have a variable, even if nothing needs the clock.
        let stops = machine.places.iter().any(|place| place.flow.is_none());
        let clock = (stops || machine.variables.is_empty()).then(|| spelling.names.fresh("pause"));
        text += &format!("\nautomaton {}\n", spelling.machines[index]);
        let variables = machine.variables.iter().map(|id| spelling.variable(*id));
        let variables: Vec<&str> = variables.chain(clock.as_deref()).collect();
        text += &format!(
            "  contr_var: {};\n  synclabs: {label};\n",
            variables.join(", ")
        );
        text += &body(
            machine,
            &spelling.places[index],
            &label,
            clock.as_deref(),
            &spelling,
        );
        text += "end\n";
    }
    let system = match &spelling.machines[..] {
        [only] => only.as_str(),
        all => {
            text += &format!("\nsys = {};\n", all.join(" & "));
            "sys"
        }
    };
    text += &match &explicit.forbidden {
        Some(regions) => format!(
            "\nbad = {system}.{{\n  {}\n}};\nreached = {system}.reachable;\n\
             reached.intersection_assign(bad);\nreached.is_empty;\n",
            states(regions, &spelling)
        ),
        None => format!("\nreached = {system}.reachable;\nreached.print;\n"),
    };
    Written {
        text,
        configuration: None,
        renamings: spelling.names.renamings,
    }
}

/// PHAVerLite drops the states of a location whose flow is `false`. So time is stopped by a `clock`
/// that must stay at zero, and runs in just those locations.
fn body(
    machine: &Machine,
    places: &[String],
    label: &str,
    clock: Option<&str>,
    spelling: &Spelling,
) -> String {
    let also = |rest: &str| clock.map_or(String::new(), |clock| format!(" & {clock}{rest}"));
    let frozen = machine.variables.iter();
    let frozen: Vec<Expr> = (frozen.map(|id| Expr::der(*id).equals(&Expr::int(0)))).collect();
    let mut blocks: Vec<String> = (machine.places.iter().zip(places))
        .map(|(place, name)| {
            let invariant = spelling.all(&place.invariant) + &also(" == 0");
            let flow = match &place.flow {
                Some(flow) => spelling.all(flow) + &also("' == 0"),
                None => spelling.all(&frozen) + &also("' == 1"),
            };
            format!("  loc {name}: while {invariant} wait {{ {flow} }};\n")
        })
        .collect();
    for edge in &machine.edges {
        // PHAVerLite refuses a `do` that leaves out a controlled variable.
        let kept = (machine.variables.iter()).filter(|id| !edge.assigned.contains(id));
        let kept = kept.map(|id| Expr::next(*id).equals(&Expr::var(*id)));
        let relation: Vec<Expr> = edge.assignment.iter().cloned().chain(kept).collect();
        let effect = match edge.assigned.is_empty() {
            true => String::new(),
            false => format!(" do {{ {}{} }}", spelling.all(&relation), also("' == 0")),
        };
        let (guard, target) = (spelling.all(&edge.guard), &places[edge.target]);
        blocks[edge.source] += &format!("    when {guard} sync {label}{effect} goto {target};\n");
    }
    let mut initial: Vec<String> = (machine.initial.iter())
        .map(|(place, start)| format!("{} & {}", places[*place], spelling.all(start)))
        .collect();
    initial.resize(initial.len().max(1), format!("{} & false", places[0]));
    format!(
        "{}  initially: {};\n",
        blocks.concat(),
        initial.join(",\n    ")
    )
}

fn states(regions: &[Region], spelling: &Spelling) -> String {
    let pattern = |region: &Region| {
        let mut names = vec!["$"; spelling.machines.len()];
        for (machine, place) in &region.at {
            names[*machine] = &spelling.places[*machine][*place];
        }
        names.truncate(if region.at.is_empty() { 1 } else { usize::MAX });
        format!(
            "{} & {}",
            names.join("~"),
            spelling.all(&region.constraints)
        )
    };
    match regions {
        [] => "$ & false".to_owned(),
        _ => regions
            .iter()
            .map(pattern)
            .collect::<Vec<_>>()
            .join(",\n  "),
    }
}
