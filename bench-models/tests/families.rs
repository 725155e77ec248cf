//! The generated texts are models, and their variants differ as they should.

use hydd_bench_models::{FAMILIES, Variant};
use hydd_frontend::{Format, Reader};

/// The numbers of variables, crossings, flows and updates of a text that reads without a warning.
fn shape(text: &str) -> [usize; 4] {
    let mut reader = Reader::default();
    let program = reader.model(Format::Nbac, "model", text.as_bytes());
    let program =
        program.unwrap_or_else(|errors| panic!("{}", errors[0].render(&reader.sources, false)));
    assert_eq!((reader.warnings, program.properties.len()), (Vec::new(), 1));
    [
        program.variables.len(),
        program.crossings.len(),
        program.flows.len(),
        program.updates.len(),
    ]
}

#[test]
fn shuffling_keeps_the_shape_and_follows_the_seed() {
    for family in FAMILIES {
        for (size, faulty) in [
            (*family.sizes.start(), false),
            (*family.sizes.start(), true),
            (11, false),
        ] {
            let text = |shuffle| family.generate(size, Variant { faulty, shuffle }).unwrap();
            assert_eq!(shape(&text(None)), shape(&text(Some(1))), "{}", family.name);
            assert_eq!(text(Some(1)), text(Some(1)));
            assert_ne!(text(Some(1)), text(Some(2)));
        }
    }
}

#[test]
fn every_state_variable_has_an_update_as_reaver_demands() {
    for family in FAMILIES {
        let text = family
            .generate(
                5,
                Variant {
                    faulty: false,
                    shuffle: Some(1),
                },
            )
            .unwrap();
        let (_, declared) = text.split_once("\nstate\n").unwrap();
        let states = declared.lines().take_while(|line| line.starts_with(' '));
        assert_eq!(
            text.matches("' = ").count(),
            states.count(),
            "{}",
            family.name
        );
    }
}

#[test]
fn a_fault_is_small() {
    for family in FAMILIES {
        let [safe, faulty] = [false, true].map(|faulty| {
            family
                .generate(
                    7,
                    Variant {
                        faulty,
                        shuffle: None,
                    },
                )
                .unwrap()
        });
        let lines = safe.lines().zip(faulty.lines()).skip(1);
        assert_eq!(
            lines.filter(|(safe, faulty)| safe != faulty).count(),
            1,
            "{}",
            family.name
        );
    }
}

#[test]
fn a_size_out_of_range_is_refused() {
    for family in FAMILIES {
        for size in [0, usize::MAX] {
            assert!(
                family
                    .generate(size, Variant::default())
                    .unwrap_err()
                    .contains("sizes from")
            );
        }
    }
}
