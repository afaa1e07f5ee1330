#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    xpathlint_fuzz::SCHEMA.decide(text);
    let _ = xpathlint_fuzz::SCHEMA.rewrite(text);
    xpathlint_fuzz::lint("input.xpath", text);
});
