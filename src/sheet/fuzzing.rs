//! What the fuzz targets and the seeded test ask of the readers of CSV: no panic, a place for every
//! message, and that a trace which is read is written and read again unchanged.

use hydd_frontend::{Sources, program_from_nbac};
use hydd_model::{Model, Program, Type};

use super::{inputs, trace};
use crate::listing::Listing;

/// It has every type, and labels that look like numbers, formulas and padding.
fn program() -> Program {
    let text = "typedef word = enum { a, b, c, d, e };
        state x : real; n : int; time : word; input u : real; open : bool; w : uint[3]; say : word;
        transition .x = u; n' = if up(x - 1) then n + 1 else n; time' = if up(x - 1) then say else time;
        assertion 1 <= u and u <= 2; initial x = 0 and n = 0;";
    let mut program = program_from_nbac(text, &[]).expect("the text is a program");
    let ids: Vec<_> = program.variables.iter().map(|(id, _)| id).collect();
    for id in ids {
        if let Type::Enum(own) = &mut program.variables[id].ty {
            let labels = ["on", " on", "2,500", "=1+1", ""];
            std::sync::Arc::make_mut(own).labels = labels.map(str::to_owned).into();
        }
    }
    program
}

/// Reads `bytes` as a table of inputs, and returns whether it is one.
pub fn read_inputs(bytes: &[u8]) -> bool {
    let (mut sources, mut messages) = (Sources::default(), Vec::new());
    let Ok(source) = sources.add("inputs.csv", bytes) else {
        return false;
    };
    let read = inputs::read(sources.text(source), source, &program(), &mut messages);
    for values in read.iter().flat_map(|signals| signals.values()) {
        assert!(values.is_sorted_by(|one, other| one.0 < other.0));
    }
    for message in read.as_ref().err().into_iter().chain(&messages) {
        assert!(message.render(&sources, false).contains("inputs.csv:"));
    }
    read.is_ok()
}

/// Reads `bytes` as a trace, and returns whether it is one.
pub fn read_trace(bytes: &[u8]) -> bool {
    let (mut sources, model) = (Sources::default(), Model::Program(program().into()));
    let Ok(source) = sources.add("trace.csv", bytes) else {
        return false;
    };
    match trace::read(sources.text(source), source, &model) {
        Some(Ok(read)) => {
            let written = trace::write(&model, &Listing::plain(&model, &read.run));
            let again = trace::read(&written, source, &model).and_then(Result::ok);
            assert_eq!(again.map(|own| own.run), Some(read.run), "{written}");
            return true;
        }
        Some(Err(error)) => assert!(error.render(&sources, false).contains("trace.csv:")),
        None => {}
    }
    false
}

#[cfg(test)]
mod tests {
    use hydd_model::{Run, SourceId};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const INPUTS: &str = "Rig\ntime;u;open;w;say;note\n0;1,5;true;3;on;\"a\nb\"\n0,5;2;0;;2,500;\n";
    const PIECES: [&str; 16] = [
        "", "\"", ",", ";", "\t", "\n", "\r", "'", " ", ".", "0", "000", "-", "e9", "é", "/",
    ];

    fn run_and_trace(seed: u64) -> (Model, Run, String) {
        let run = hydd_engine::random_run(&program(), seed, 8).unwrap();
        let model = Model::Program(program().into());
        let written = trace::write(&model, &Listing::plain(&model, &run));
        (model, run, written)
    }

    /// `text` with each edit's piece in place of so many bytes.
    fn edited(text: &str, edits: &[(prop::sample::Index, usize, &str)]) -> Vec<u8> {
        let mut bytes = text.as_bytes().to_vec();
        for (place, length, piece) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), piece.bytes());
        }
        bytes
    }

    /// `text` with another delimiter, and its last few columns moved to the front.
    fn saved_again(text: &str, delimiter: u8, turns: usize) -> String {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(text.as_bytes());
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .from_writer(Vec::new());
        for record in reader.records().map(Result::unwrap) {
            let mut cells: Vec<&str> = record.iter().collect();
            cells.rotate_right(turns);
            writer.write_record(cells).unwrap();
        }
        String::from_utf8(writer.into_inner().unwrap()).unwrap()
    }

    #[test]
    fn the_unedited_texts_are_read() {
        assert!(read_inputs(INPUTS.as_bytes()) && read_trace(run_and_trace(0).2.as_bytes()));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_damaged_file_is_read_or_refused_at_a_place(
            edits in prop::collection::vec((any::<prop::sample::Index>(), 0..3_usize, prop::sample::select(&PIECES[..])), 1..5),
        ) {
            read_inputs(&edited(INPUTS, &edits));
            read_trace(&edited(&run_and_trace(0).2, &edits));
        }

        #[test]
        fn a_trace_keeps_its_run_when_it_is_saved_again(
            seed: u64,
            delimiter in prop::sample::select(&b",;\t"[..]),
            turns in 0..=7_usize,
        ) {
            let (model, run, written) = run_and_trace(seed);
            let saved = saved_again(&written, delimiter, turns);
            let read = trace::read(&saved, SourceId(0), &model).unwrap();
            prop_assert_eq!(read.map(|own| own.run), Ok(run));
        }
    }
}
