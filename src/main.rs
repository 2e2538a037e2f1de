//! The `vecsum` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    // Where there is no desktop, Mesa's search for one prints an "error" that is none.
    #[cfg(target_os = "linux")]
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has started yet.
        #[allow(unsafe_code)]
        unsafe {
            std::env::set_var("XDG_RUNTIME_DIR", "/dev/null");
        }
    }
    ExitCode::from(vecsum::cli::run(std::env::args_os()))
}
