//! Weight assembly in pairs a second: scalar f64, SIMD and GPU; fixed, moving and chord kernels.
//!
//! `cargo bench` runs `echofront bench`, so that users and developers measure the same thing.

fn main() -> std::process::ExitCode {
    echofront::command_line(["echofront", "bench", "--force", "--out", concat!(env!("CARGO_TARGET_TMPDIR"), "/bench")])
}
