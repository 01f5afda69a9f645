//! The memory that the machine offers.

/// Most of the free memory, within any limit of the control group.
pub fn default_limit() -> usize {
    let number_in = |path: &str, prefix: &str| -> Option<usize> {
        std::fs::read_to_string(path)
            .ok()?
            .lines()
            .find_map(|line| line.strip_prefix(prefix)?.split_whitespace().next()?.parse().ok())
    };
    let free = number_in("/proc/meminfo", "MemAvailable:").map_or(8 << 30, |kilobytes| kilobytes << 10);
    free.min(number_in("/sys/fs/cgroup/memory.max", "").unwrap_or(usize::MAX)) / 4 * 3
}
