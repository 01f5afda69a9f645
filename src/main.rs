//! The `echofront` command.

fn main() -> std::process::ExitCode {
    echofront::command_line(std::env::args_os())
}
