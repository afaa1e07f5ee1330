#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| xpathlint_fuzz::lint("input.xq", text));
