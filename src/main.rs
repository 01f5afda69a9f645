//! The `echofront` command.

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    start_again_with(for_mesa().into_iter().chain(for_open_mpi()).collect());
    echofront::command_line(std::env::args_os())
}

/// A variable of the environment, and its value.
#[cfg(target_os = "linux")]
type Setting = (&'static str, &'static str);

/// Mesa looks for a Wayland display, and prints an "error" if XDG_RUNTIME_DIR is unset, as it is on most servers.
#[cfg(target_os = "linux")]
fn for_mesa() -> Option<Setting> {
    const NAME: &str = "XDG_RUNTIME_DIR";
    let words: Vec<_> = std::env::args_os().collect();
    let needs_no_driver = words.windows(2).any(|pair| pair[0] == "--backend" && pair[1] == "cpu");
    let is_set = std::env::var_os(NAME).is_some_and(|path| std::path::Path::new(&path).is_absolute());
    (!needs_no_driver && !is_set).then_some((NAME, "/dev/null"))
}

/// Open MPI takes 0.2 s to look for network cards, which ranks on one machine do not need.
#[cfg(target_os = "linux")]
fn for_open_mpi() -> Option<Setting> {
    let [all, here, pml, mtl] =
        ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE", "OMPI_MCA_pml", "OMPI_MCA_mtl"].map(std::env::var_os);
    (cfg!(feature = "mpi") && all.is_some() && all == here && pml.or(mtl).is_none())
        .then_some(("OMPI_MCA_mtl", "^psm,psm2,ofi"))
}

/// Safe code cannot change its own environment, so the command starts again.
#[cfg(target_os = "linux")]
fn start_again_with(settings: Vec<Setting>) {
    use std::os::unix::process::CommandExt;
    let mut arguments = std::env::args_os();
    if let (false, Ok(program), Some(name)) = (settings.is_empty(), std::env::current_exe(), arguments.next()) {
        // It returns only if it fails, and the command works without them too.
        let _ = std::process::Command::new(program).arg0(name).args(arguments).envs(settings).exec();
    }
}
