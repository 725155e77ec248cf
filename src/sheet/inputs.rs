//! The inputs of a simulation: a column of times, and a column per input.

use std::collections::BTreeMap;

use hydd_frontend::Diagnostic;
use hydd_model::{Program, Rational, Role, SourceId, Value, VarId, integer};

use super::{Row, Sheet, is_label};

/// For each input, its values from given times on.
pub(crate) type Signals = BTreeMap<VarId, Vec<(Rational, Value)>>;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Time,
    Input(VarId),
}

/// What a heading stands for, whatever its case and its unit in brackets.
fn column(heading: &str, program: &Program) -> Option<Column> {
    let name = heading.split(['(', '[']).next().unwrap_or(heading).trim();
    let inputs = || program.variables.with_role(Role::Input);
    let same = |id: &VarId| program.variables[*id].name == name;
    let similar = |id: &VarId| program.variables[*id].name.eq_ignore_ascii_case(name);
    let is_time = ["time", "t", "step"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(name));
    let input = inputs()
        .find(same)
        .or_else(|| inputs().find(similar).filter(|_| !is_time));
    input.map(Column::Input).or(is_time.then_some(Column::Time))
}

pub(crate) fn read(
    text: &str,
    source: SourceId,
    program: &Program,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Signals, Diagnostic> {
    let score = |row: &Row| row.cells().filter_map(|cell| column(cell, program)).count();
    let mut sheet = Sheet::read(text, source, score).ok_or_else(|| {
        let start = hydd_model::Span {
            source,
            start: 0,
            end: 0,
        };
        Diagnostic::error(
            start,
            "found no row that names `time` or an input of the model",
        )
    })?;
    let (time, inputs) = columns(&sheet.header, program, warnings)?;
    let is_unit = |cell: &str| cell.is_empty() || cell.starts_with(['(', '[']);
    if (sheet.rows.first()).is_some_and(|row| row.cells().all(is_unit)) {
        sheet.rows.remove(0);
    }
    sheet.check_rows()?;
    let (labels, numbers): (Vec<_>, Vec<_>) = inputs
        .iter()
        .partition(|(_, id)| is_label(&program.variables[*id]));
    let labels: BTreeMap<usize, VarId> = labels.into_iter().collect();
    sheet.learn_marks(|column| !labels.contains_key(&column));
    let signals = signals(&sheet, time, &inputs, program)?;
    let numbers: Vec<usize> = numbers.iter().map(|own| own.0).chain(time).collect();
    warnings.extend(sheet.guessed_mark(&numbers));
    warnings.extend(unheaded(&sheet));
    Ok(signals)
}

/// A warning at the first value under no heading. Between commas it may be the decimals of the
/// cell before it.
fn unheaded(sheet: &Sheet) -> Option<Diagnostic> {
    sheet.rows.iter().find_map(|row| {
        let mut cells = row.cells().zip(sheet.header.cells());
        let (cell, _) = cells.find(|(cell, heading)| !cell.is_empty() && heading.is_empty())?;
        let message = format!("`{cell}` stands under no heading, and is ignored");
        let help = "name its column; between commas, write decimals with a point";
        Some(Diagnostic::warning(row.span, message).with_help(help))
    })
}

fn signals(
    sheet: &Sheet,
    time: Option<usize>,
    inputs: &[(usize, VarId)],
    program: &Program,
) -> Result<Signals, Diagnostic> {
    let (mut signals, mut latest) = (Signals::new(), None);
    for (position, row) in (0..).zip(&sheet.rows) {
        let now = time.map_or(Ok(integer(position)), |column| sheet.time(row, column))?;
        if latest
            .replace(now.clone())
            .is_some_and(|latest| latest >= now)
        {
            return Err(row.error("this row's time is not after that of the row before"));
        }
        for &(column, id) in inputs
            .iter()
            .filter(|(column, _)| !row.cell(*column).is_empty())
        {
            let value = sheet.value(row, column, &program.variables[id])?;
            signals.entry(id).or_default().push((now.clone(), value));
        }
    }
    match inputs.iter().find(|(_, id)| !signals.contains_key(id)) {
        Some((column, _)) => {
            let heading = sheet.header.cell(*column);
            Err((sheet.header).error(format!("the column `{heading}` has no value")))
        }
        None => Ok(signals),
    }
}

type Columns = (Option<usize>, Vec<(usize, VarId)>);

/// The column of the times, and those of the inputs.
fn columns(
    header: &Row,
    program: &Program,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Columns, Diagnostic> {
    let (mut time, mut inputs) = (None, Vec::new());
    for (position, heading) in header.cells().enumerate() {
        match column(heading, program) {
            Some(Column::Time) if time.is_none() => time = Some(position),
            Some(Column::Input(id)) if inputs.iter().all(|(_, other)| *other != id) => {
                inputs.push((position, id));
            }
            Some(_) => return Err(header.error(format!("`{heading}` repeats an earlier column"))),
            None if heading.is_empty() => {}
            None => {
                let variables = &program.variables;
                let names = variables
                    .with_role(Role::Input)
                    .map(|id| variables[id].name.as_str());
                let message = format!("the column `{heading}` names no input, and is ignored");
                warnings.push(Diagnostic::warning(header.span, message).suggesting(heading, names));
            }
        }
    }
    let discrete = program.is_discrete();
    if inputs.is_empty() {
        Err(header.error("no column names an input of the model"))
    } else if time.is_none() && !discrete {
        let error = header.error("there is no column called `time`");
        let is_close = |heading: &&str| hydd_frontend::closest(heading, ["time"]).is_some();
        Err(match header.cells().find(is_close) {
            Some(heading) => error.with_help(format!("is `{heading}` meant to be `time`?")),
            None => error,
        })
    } else {
        Ok((time, inputs))
    }
}

#[cfg(test)]
mod tests {
    use hydd_model::ratio;

    use super::*;

    fn signals(text: &str) -> Result<Signals, Diagnostic> {
        read_noting(text, &mut Vec::new())
    }

    fn read_noting(text: &str, warnings: &mut Vec<Diagnostic>) -> Result<Signals, Diagnostic> {
        let model = "state x : real; input speed : real; open : bool;
            transition .x = if open then speed else 0; initial x = 0;";
        let program = hydd_frontend::program_from_nbac(model, &[]).unwrap();
        read(text, SourceId(0), &program, warnings)
    }

    #[test]
    fn every_dialect_gives_the_same_signals() {
        let plain = signals("time,speed,open\n0,1.5,true\n0.5,2,\n").unwrap();
        assert_eq!(
            plain[&VarId(1)][1],
            (ratio(1, 2), Value::Number(integer(2)))
        );
        assert_eq!(plain[&VarId(2)].len(), 1);
        for text in [
            "Test 7, speed\n\nTime [s];Speed (m/s);open;\n0;1,5;TRUE;\n0,5;2;;\n;;\n",
            "open\tt\tspeed\tnote\n\t[s]\t[m/s]\n1\t0\t3/2\tstart\n\t5e-1\t2\n",
            "time, speed, open\n0,\"1,5\",1\n.5,2\n",
        ] {
            assert_eq!(signals(text).unwrap(), plain, "{text}");
        }
    }

    #[test]
    fn a_bad_row_is_refused_where_it_stands() {
        for row in ["1,2,5", "1,fast", "0,2", "soon,2", "1,\"1,000\"", "-1,2"] {
            let error = signals(&format!("time,speed\n0,1\n\n{row}\n")).unwrap_err();
            assert_eq!(error.span.unwrap().start, 16, "{row}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for (text, cause) in [
            (
                "time;speed\n0;1,5\n1.000;2,5\n",
                "`1.000` may have decimals or thousands",
            ),
            (
                "time\tspeed\n0\t2,750\n1\t0.5\n",
                "`2,750` may have decimals or thousands",
            ),
            ("time,speed,note\n0,1,\"dry\n1,2,wet\n", "quote"),
            ("time,speed,note\n0,1,\"dry\n1,2,\"wet\n2,3,\n", "quote"),
            ("time,speed,note\n0,1,\"dry\n1,2,a 5\"\n2,3,\n", "quote"),
            ("time,speed,\"note\n0,1,dry\n", "quote"),
            ("time;speed\n0;1.234,5\n", "found `1.234,5`"),
            ("time,speed,open\n0,1,\n", "`open` has no value"),
        ] {
            assert!(signals(text).unwrap_err().message.contains(cause), "{text}");
        }
    }

    #[test]
    fn a_guess_or_an_ignored_value_gets_a_warning() {
        for (text, causes) in [
            (
                "time\tspeed\n0\t2,750\n",
                &["`2,750` is read with decimals"][..],
            ),
            ("time;speed\n0;2.750\n", &["`2.750` is read with decimals"]),
            ("time,speed,\n0,2,75\n", &["`75` stands under no heading"]),
            ("time\tspeed\n0\t2,750\n0,5\t1\n", &[]),
            ("time;speed;\n0;2,750;\n", &[]),
        ] {
            let mut warnings = Vec::new();
            read_noting(text, &mut warnings).unwrap();
            assert_eq!(warnings.len(), causes.len(), "{text}");
            for (warning, cause) in warnings.iter().zip(causes) {
                assert!(warning.message.contains(cause), "{warning:?}");
            }
        }
    }

    #[test]
    fn a_note_may_have_quotes_and_several_lines() {
        let noted = "time,speed,note\n0,1,\"dry,\nthen \"\"wet\"\"\"\n1,2,a 5\" pipe\n2,3,\n";
        assert_eq!(signals(noted), signals("time,speed\n0,1\n1,2\n2,3\n"));
    }
}
