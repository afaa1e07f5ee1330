#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let name = if text.contains("schematron") { "input.sch" } else { "input.xsl" };
    xpathlint_fuzz::lint(name, text);
});
