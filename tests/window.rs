//! The real program in a real window, on a virtual display.

#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::*;

#[test]
fn work_survives_a_kill_of_the_real_window() {
    let sandbox = Sandbox::new();
    sandbox.write("g.teem", chain(&[("exemplar", serde_json::json!({}))]).to_json());
    // Keys are sent until they take effect, since nothing says when the window is ready for them.
    let script = r#"
        "$TEEM" g.teem & teem=$!
        window=$(timeout 60 xdotool search --sync --name 'g - Teem')
        for _ in $(seq 120); do
            xdotool windowfocus "$window" key ctrl+a sleep 0.2 key ctrl+d sleep 0.3
            ls home/autosave/*.teem && break
        done
        kill -9 $teem"#;
    let mut command = Command::new("xvfb-run");
    command
        .args(["--auto-servernum", "bash", "-c", script])
        .current_dir(sandbox.path(""))
        .env_remove("WAYLAND_DISPLAY");
    let ran = command.env("TEEM", env!("CARGO_BIN_EXE_teem")).env("TEEM_HOME", sandbox.path("home")).output();
    let ran = ran.expect("xvfb-run is needed; scripts/test installs it");

    let mut pilot = crate::pilot::Pilot::open(&sandbox, Default::default());
    assert!(pilot.shows("Recover"), "{}", String::from_utf8_lossy(&ran.stderr));
    pilot.press("Recover");
    assert!(pilot.document().nodes.contains_key("n0_2"));
}

#[test]
fn with_no_display_the_message_says_what_to_do() {
    let ran = Sandbox::new().run_with("", &[("DISPLAY", ""), ("WAYLAND_DISPLAY", "")]);
    assert!(ran.status == 1 && ran.errors.contains("xvfb"), "{}", ran.errors);
}
