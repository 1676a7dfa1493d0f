#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| veto::fuzz::signature(input));
