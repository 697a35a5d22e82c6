//! Work on two threads.

use std::sync::{Mutex, PoisonError};

/// Runs the two side by side, or in turn if the system has no thread to give.
pub fn join<A, B: Send>(first: impl FnOnce() -> A, second: impl FnOnce() -> B + Send) -> (A, B) {
    let second = Mutex::new(Some(second));
    let run_second = || second.lock().unwrap_or_else(PoisonError::into_inner).take().map(|second| second());
    std::thread::scope(|scope| {
        let helper = std::thread::Builder::new().spawn_scoped(scope, run_second);
        let first = first();
        let second = match helper {
            Ok(helper) => helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => run_second(),
        };
        (first, second.expect("only one thread takes the work"))
    })
}

/// Runs `work(0)` and `work(1)` side by side.
pub fn on_two_threads<T: Send>(work: impl Fn(usize) -> T + Sync) -> [T; 2] {
    join(|| work(0), || work(1)).into()
}
