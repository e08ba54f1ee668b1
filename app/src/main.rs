fn main() -> std::process::ExitCode {
    // With no desktop session, Mesa's device-picking layer prints two lines starting `error:` on a run that succeeds.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        #[allow(unsafe_code)]
        unsafe {
            std::env::set_var("NODEVICE_SELECT", "1");
        }
    }
    teem::cli::main()
}
