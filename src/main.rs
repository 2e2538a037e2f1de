//! The `vecsum` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    // Where there is no desktop, Mesa's search for one prints an "error" that is none. Setting
    // XDG_RUNTIME_DIR would silence it too, but lavapipe keeps files there.
    #[cfg(target_os = "linux")]
    if ["XDG_RUNTIME_DIR", "WAYLAND_DISPLAY"].iter().all(|name| std::env::var_os(name).is_none()) {
        // SAFETY: no other thread has started yet.
        #[allow(unsafe_code)]
        unsafe {
            std::env::set_var("WAYLAND_DISPLAY", "/dev/null");
        }
    }
    ExitCode::from(vecsum::cli::run(std::env::args_os()))
}
