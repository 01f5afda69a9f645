//! The memory that the machine, and whatever schedules jobs on it, offers to this process.

/// Most of what is free, within every limit that is set.
pub fn default_limit() -> usize {
    let host = Host { file: &|path| std::fs::read_to_string(path).ok(), variable: &|name| std::env::var(name).ok() };
    host.offered() / 4 * 3
}

#[cfg(not(target_os = "linux"))]
fn free_elsewhere() -> Option<usize> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    usize::try_from(system.available_memory()).ok().filter(|&bytes| bytes > 0)
}

#[cfg(target_os = "linux")]
fn free_elsewhere() -> Option<usize> {
    None
}

struct Host<'a> {
    file: &'a dyn Fn(&str) -> Option<String>,
    variable: &'a dyn Fn(&str) -> Option<String>,
}

impl Host<'_> {
    fn offered(&self) -> usize {
        let free = self.number_in("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes << 10);
        let of_process = ["Max address space", "Max data size"].map(|name| self.number_in("/proc/self/limits", name));
        let limits = of_process.into_iter().chain([self.of_slurm(), self.of_control_groups()]).flatten();
        limits.fold(free.or_else(free_elsewhere).unwrap_or(8 << 30), usize::min)
    }

    /// The number after `prefix` at the start of a line. A word, such as "max", gives none.
    fn number_in(&self, path: &str, prefix: &str) -> Option<usize> {
        (self.file)(path)?.lines().find_map(|line| line.strip_prefix(prefix)?.split_whitespace().next()?.parse().ok())
    }

    /// Slurm may enforce its limit by polling, without a control group. It counts in MB, and 0 stands for the whole node.
    fn of_slurm(&self) -> Option<usize> {
        let number = |name: &str| (self.variable)(name)?.parse::<usize>().ok().filter(|&number| number > 0);
        let by_cpus = || number("SLURM_MEM_PER_CPU")?.checked_mul(number("SLURM_CPUS_ON_NODE").unwrap_or(1));
        number("SLURM_MEM_PER_NODE").or_else(by_cpus)?.checked_mul(1 << 20)
    }

    /// Containers, systemd and Slurm set theirs on the process's own group or on any above it.
    fn of_control_groups(&self) -> Option<usize> {
        let mut limits = Vec::new();
        for line in (self.file)("/proc/self/cgroup")?.lines() {
            let (mount, files, group): (_, &[&str], _) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "", group] => ("/sys/fs/cgroup", &["memory.max", "memory.high"], group),
                [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                    ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"], group)
                }
                _ => continue,
            };
            let group = format!("{}/", group.trim_end_matches('/'));
            for (end, _) in group.match_indices('/') {
                limits.extend(
                    files.iter().filter_map(|file| self.number_in(&format!("{mount}{}/{file}", &group[..end]), "")),
                );
            }
        }
        limits.into_iter().min()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In MB, on a machine with 64,000 free and these files and variables.
    fn offered(facts: &[(&str, &str)]) -> usize {
        let meminfo = [("/proc/meminfo", "MemTotal: 99000000 kB\nMemAvailable:   65536000 kB\n")];
        let look_up = |name: &str| facts.iter().chain(&meminfo).find(|fact| fact.0 == name).map(|fact| fact.1.into());
        Host { file: &look_up, variable: &look_up }.offered() >> 20
    }

    #[test]
    fn the_tightest_limit_counts_wherever_it_is_set() {
        assert_eq!(offered(&[]), 64_000);
        let container = [("/proc/self/cgroup", "0::/\n"), ("/sys/fs/cgroup/memory.max", "1073741824\n")];
        assert_eq!(offered(&container), 1024);
        let systemd = [
            ("/proc/self/cgroup", "0::/user.slice/run.scope\n"),
            ("/sys/fs/cgroup/user.slice/run.scope/memory.max", "max\n"),
            ("/sys/fs/cgroup/user.slice/memory.high", "2147483648\n"),
        ];
        assert_eq!(offered(&systemd), 2048);
        let first_version = [
            ("/proc/self/cgroup", "5:cpu,cpuacct:/\n4:memory:/slurm/job_7/step_0\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "4294967296\n"),
        ];
        assert_eq!(offered(&first_version), 4096);
        assert_eq!(offered(&[("SLURM_MEM_PER_CPU", "500"), ("SLURM_CPUS_ON_NODE", "4")]), 2000);
        assert_eq!(offered(&[("SLURM_MEM_PER_NODE", "0")]), 64_000);
        let ulimit = "Max data size  unlimited  unlimited  bytes\nMax address space  3221225472  unlimited  bytes\n";
        assert_eq!(offered(&[("/proc/self/limits", ulimit)]), 3072);
    }
}
