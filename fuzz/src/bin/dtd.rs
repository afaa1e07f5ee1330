#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| xpathlint_fuzz::load("input.dtd", text));
