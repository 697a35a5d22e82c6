//! Work on two threads.

/// Runs `work(0)` and `work(1)` side by side, or in turn if the system has no thread to give.
pub fn on_two_threads<T: Send>(work: impl Fn(usize) -> T + Sync) -> [T; 2] {
    std::thread::scope(|scope| {
        let helper = std::thread::Builder::new().spawn_scoped(scope, || work(1));
        let first = work(0);
        let second = helper.map_or_else(
            |_| work(1),
            |helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        );
        [first, second]
    })
}
