//! A run as CSV: what `verify --trace` and `simulate --csv` write, and `simulate --replay` reads.
//!
//! The first column is named after the format and its version. Every variable has a column, so the
//! file says all that a replay needs. The columns of computed values after those are for the reader.

use std::collections::{HashMap, HashSet};

use hydd_frontend::Diagnostic;
use hydd_model::{
    CrossingId, Model, Rational, Run, RunKind, SourceId, Span, Step, StepKind, Value, VarId,
};

use super::{Row, Sheet, is_label, value};
use crate::listing::Listing;

const FORMAT: &str = "hydd_trace_v";
const VERSION: &str = "1";
const COLUMNS: [&str; 3] = ["time", "by", "fired"];
const KINDS: [(RunKind, &str); 2] = [(RunKind::Exact, "exact"), (RunKind::Simulated, "simulated")];
const MOVES: [(StepKind, &str); 3] = [
    (StepKind::Init, "init"),
    (StepKind::Flow, "flow"),
    (StepKind::Jump, "jump"),
];

/// A run that was read, with the place of each step.
pub(crate) struct Trace {
    pub run: Run,
    pub spans: Vec<Span>,
}

fn word<T: PartialEq>(words: &[(T, &str)], meaning: T) -> String {
    let found = words.iter().find(|(other, _)| *other == meaning);
    found.map_or("", |(_, word)| word).to_owned()
}

fn meaning<T: Copy>(words: &[(T, &str)], word: &str) -> Option<T> {
    words
        .iter()
        .find(|(_, other)| *other == word)
        .map(|(meaning, _)| *meaning)
}

/// Text that a spreadsheet will not run as a formula. Numbers need no guard: they hold no name.
fn guarded(text: &str) -> String {
    let risky = text.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']);
    format!("{}{text}", if risky { "'" } else { "" })
}

pub(crate) fn write(model: &Model, listing: &Listing) -> String {
    let (variables, run) = (&listing.variables, &listing.run);
    let recorded: Vec<VarId> = listing.recorded().collect();
    let mut header = vec![format!("{FORMAT}{VERSION}")];
    header.extend(COLUMNS.map(str::to_owned));
    header.extend(recorded.iter().map(|id| guarded(&variables[*id].name)));
    let crossings: Vec<String> = (1..)
        .zip(&listing.crossings)
        .map(|(number, name)| format!("{number}:{}", name.replace('|', ",")))
        .collect();
    let record = |step: &Step| {
        let fired: Vec<&str> = step
            .fired
            .iter()
            .map(|id| crossings[id.index()].as_str())
            .collect();
        let time = value::exactly(&step.time);
        let mut cells = vec![
            word(&KINDS, run.kind),
            time,
            word(&MOVES, step.by),
            match model {
                Model::Network(network) => guarded(&network.jump_name(&step.taken)),
                Model::Program(_) => fired.join(" | "),
            },
        ];
        cells.extend(
            recorded
                .iter()
                .map(|id| (&variables[*id], &step.values[id.index()]))
                .map(
                    |(variable, value)| match (value, value.label(&variable.ty)) {
                        (Value::Number(number), None) => value::exactly(number),
                        _ => guarded(&value.text(&variable.ty)),
                    },
                ),
        );
        cells
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    for cells in std::iter::once(header).chain(run.steps.iter().map(record)) {
        writer
            .write_record(cells)
            .expect("records of one width fit in memory");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory needs no flush")).into_owned()
}

/// The trace in `text`, or nothing if it does not claim to be one.
pub(crate) fn read(
    text: &str,
    source: SourceId,
    model: &Model,
) -> Option<Result<Trace, Diagnostic>> {
    let score = |row: &Row| match row.cells().any(|cell| version(cell).is_some()) {
        true => row.cells().len(),
        false => 0,
    };
    Sheet::read(text, source, score).map(|sheet| steps(sheet, model))
}

/// The version that `heading` names, if it is that of the format.
fn version(heading: &str) -> Option<&str> {
    let (name, version) = heading.split_at_checked(FORMAT.len())?;
    name.eq_ignore_ascii_case(FORMAT).then_some(version)
}

fn steps(mut sheet: Sheet, model: &Model) -> Result<Trace, Diagnostic> {
    let columns = Columns::of(&sheet.header, model)?;
    sheet.check_rows()?;
    let variables = || {
        model
            .variables()
            .iter()
            .map(|own| own.1)
            .zip(&columns.variables)
    };
    let numbers = variables().filter(|own| !is_label(own.0)).map(|own| *own.1);
    let numbers: HashSet<usize> = numbers.chain([columns.time]).collect();
    sheet.learn_marks(|column| numbers.contains(&column));
    let first = &sheet.rows[0];
    let kind = meaning(&KINDS, first.cell(columns.kind)).ok_or_else(|| {
        first.error(format!(
            "expected `exact` or `simulated` under `{FORMAT}{VERSION}`"
        ))
    })?;
    let mut steps: Vec<Step> = Vec::new();
    for row in &sheet.rows {
        let by = meaning(&MOVES, row.cell(columns.by));
        let by = by.ok_or_else(|| row.error("expected `init`, `flow` or `jump` under `by`"))?;
        let time = sheet.time(row, columns.time)?;
        check_order(row, steps.last(), by, &time)?;
        let values = variables().map(|(variable, &column)| sheet.value(row, column, variable));
        steps.push(Step {
            time,
            by,
            values: values.collect::<Result<_, _>>()?,
            fired: fired(row, columns.fired, model)?,
            taken: Vec::new(),
        });
    }
    Ok(Trace {
        run: Run { kind, steps },
        spans: sheet.rows.iter().map(|row| row.span).collect(),
    })
}

fn check_order(
    row: &Row,
    last: Option<&Step>,
    by: StepKind,
    time: &Rational,
) -> Result<(), Diagnostic> {
    let in_order = match last {
        None => by == StepKind::Init,
        Some(last) if by == StepKind::Flow => last.time <= *time,
        Some(last) => by == StepKind::Jump && last.time == *time,
    };
    let help = "a trace has one `init`, and then flows forwards in time and jumps that take none";
    match in_order {
        true => Ok(()),
        false => Err(row.error("this step is out of order").with_help(help)),
    }
}

/// Where each part of a step stands.
struct Columns {
    kind: usize,
    time: usize,
    by: usize,
    fired: usize,
    variables: Vec<usize>,
}

impl Columns {
    fn of(header: &Row, model: &Model) -> Result<Columns, Diagnostic> {
        let mut versions = header
            .cells()
            .enumerate()
            .filter_map(|(at, own)| Some((at, version(own)?)));
        let (kind, version) = versions.next().unwrap_or_default();
        if version != VERSION {
            let message =
                format!("this trace has version {version}, and hydd reads version {VERSION}");
            return Err(Diagnostic::unsupported(header.span, message));
        }
        let [time, by, fired] = Self::of_steps(header, kind)?;
        let others = header
            .cells()
            .zip(0..)
            .filter(|own| ![kind, time, by, fired].contains(&own.1));
        // By their names in lower case, as a heading may have been given capitals.
        let mut similar: HashMap<String, Vec<(&str, usize)>> = HashMap::new();
        for own in others {
            similar
                .entry(own.0.to_ascii_lowercase())
                .or_default()
                .push(own);
        }
        let column = |name: &str| {
            let missing = || header.error(format!("the trace has no column for `{name}`"));
            (similar.get(&name.to_ascii_lowercase()))
                .and_then(|all| Some(all[value::position_of(name, all.iter().map(|own| own.0))?].1))
                .ok_or_else(|| missing().with_help("it may be of another model"))
        };
        let variables = model.variables().iter().map(|(_, own)| column(&own.name));
        Ok(Columns {
            kind,
            time,
            by,
            fired,
            variables: variables.collect::<Result<_, _>>()?,
        })
    }

    /// The [`COLUMNS`]. A variable may have the name of one, which is then told apart by standing
    /// where it was written: after the column `kind`, in order.
    fn of_steps(header: &Row, kind: usize) -> Result<[usize; 3], Diagnostic> {
        let is_called = |column: usize, name: &str| header.cell(column).eq_ignore_ascii_case(name);
        let mut found = [kind + 1, kind + 2, kind + 3];
        if found
            .iter()
            .zip(COLUMNS)
            .all(|(column, name)| is_called(*column, name))
        {
            return Ok(found);
        }
        for (column, name) in found.iter_mut().zip(COLUMNS) {
            let all = (0..header.cells().len()).filter(|own| is_called(*own, name));
            *column = match all.collect::<Vec<_>>()[..] {
                [only] => only,
                [] => return Err(header.error(format!("the trace has no column `{name}`"))),
                _ => {
                    let help = "put `time`, `by` and `fired` back after the column of the version";
                    return Err(header
                        .error(format!("several columns are called `{name}`"))
                        .with_help(help));
                }
            };
        }
        Ok(found)
    }
}

fn fired(row: &Row, column: usize, model: &Model) -> Result<Vec<CrossingId>, Diagnostic> {
    if let Model::Network(_) = model {
        // The name of a jump is there for the reader: the values decide what is replayed.
        return Ok(Vec::new());
    }
    let crossing = |entry: &str| {
        let number = entry
            .split(':')
            .next()
            .and_then(|number| number.parse::<usize>().ok());
        let known = number.filter(|number| (1..=model.crossings().len()).contains(number));
        let id = known.map(|number| CrossingId(number as u32 - 1));
        id.ok_or_else(|| row.error(format!("the model has no crossing `{entry}`")))
    };
    let entries = row.cell(column).split('|').map(str::trim);
    entries
        .filter(|entry| !entry.is_empty())
        .map(crossing)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trace_reads_back_and_starts_no_formula() {
        let text = "state n : int; x : real; input u : real;
            transition .x = u; n' = if up(x - 1) then n - 1 else n;
            assertion 3 <= u and u <= 7; initial x = 0 and n = 0;";
        let mut program = hydd_frontend::program_from_nbac(text, &[]).unwrap();
        program.variables[VarId(0)].name = "=cmd()".to_owned();
        let run = hydd_engine::random_run(&program, 1, 8).unwrap();
        assert!(run.steps.iter().any(|step| !step.fired.is_empty()));
        let model = Model::Program(program.into());
        let written = write(&model, &Listing::plain(&model, &run));
        assert!(written.starts_with("hydd_trace_v1,time,by,fired,'=cmd(),x,u\n"));
        assert_eq!(
            read(&written, SourceId(0), &model).unwrap().unwrap().run,
            run
        );
    }
}
