//! The target for `cargo fuzz`, which `scripts/fuzz` runs.

#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
mod target {
    use std::sync::LazyLock;

    static KIND: LazyLock<String> = LazyLock::new(|| std::env::var("KIND").expect("scripts/fuzz sets KIND"));
    static READER: LazyLock<teem_fuzz::Reader> = LazyLock::new(teem_fuzz::Reader::default);

    fn write_samples() {
        let corpus = std::env::var("CORPUS").expect("scripts/fuzz sets CORPUS");
        for (index, sample) in READER.samples(&KIND).iter().enumerate() {
            std::fs::write(format!("{corpus}/sample-{index}"), sample).expect("the corpus can be written");
        }
    }

    libfuzzer_sys::fuzz_target!(init: write_samples(), |bytes: &[u8]| drop(READER.read(&KIND, bytes)));
}

#[cfg(not(fuzzing))]
fn main() -> std::process::ExitCode {
    eprintln!("run this through scripts/fuzz");
    std::process::ExitCode::from(2)
}
