//! The reader of tables of inputs.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hydd::fuzzing::read_inputs(bytes);
});
