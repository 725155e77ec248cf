//! The reader of traces.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hydd::fuzzing::read_trace(bytes);
});
