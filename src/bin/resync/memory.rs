//! The default limit on memory.

const WITHOUT_OTHER_LIMITS: u64 = 4 << 30;

/// 4 GiB, or less where Linux would end the process before that.
pub fn default_limit() -> u64 {
    let number_after = |file: &str, key: &str| {
        let text = std::fs::read_to_string(file).ok()?;
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse::<u64>().ok()
    };
    // A table that doubles holds its old and its new room at once, and reserves more than it touches.
    let limits = [
        number_after("/proc/self/limits", "Max address space").map(|bytes| bytes / 5),
        number_after("/sys/fs/cgroup/memory.max", "").map(|bytes| bytes / 2),
        number_after("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes.saturating_mul(1024) / 2),
    ];
    limits.into_iter().flatten().fold(WITHOUT_OTHER_LIMITS, u64::min)
}
