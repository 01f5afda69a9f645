//! The `echofront` command.

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    quieten_mesa();
    echofront::command_line(std::env::args_os())
}

/// Mesa looks for a Wayland display, and prints an "error" if XDG_RUNTIME_DIR is unset, as it is on most servers.
/// Safe code cannot change its own environment, so the command starts again with a path that holds no display.
#[cfg(target_os = "linux")]
fn quieten_mesa() {
    use std::os::unix::process::CommandExt;
    const NAME: &str = "XDG_RUNTIME_DIR";
    let words: Vec<_> = std::env::args_os().collect();
    let needs_no_driver = words.windows(2).any(|pair| pair[0] == "--backend" && pair[1] == "cpu");
    if needs_no_driver || std::env::var_os(NAME).is_some_and(|path| std::path::Path::new(&path).is_absolute()) {
        return;
    }
    let mut arguments = words.into_iter();
    if let (Ok(program), Some(name)) = (std::env::current_exe(), arguments.next()) {
        // It returns only if it fails, and then the message is the lesser evil.
        let _ = std::process::Command::new(program).arg0(name).args(arguments).env(NAME, "/dev/null").exec();
    }
}
