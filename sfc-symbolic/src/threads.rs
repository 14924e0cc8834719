//! Threads with large stacks, and work shared among the idle cores.

use std::thread::{Builder, Scope, ScopedJoinHandle};

use parking_lot::Mutex;

use crate::Cores;

/// Room for the deepest nesting that the parser lets through, and for a recursion through every BDD variable.
/// Pages that are not used cost nothing.
pub const STACK_BYTES: usize = 256 << 20;

/// None if the system has no thread to give.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()
}

pub fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl Cores {
    /// The result of `work` on each item, in their order. The calling thread has a core, and is helped by one for each that is idle.
    pub fn map<T: Send, U: Send>(&self, items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
        let spare: Vec<_> = (1..items.len()).map_while(|_| self.try_acquire()).collect();
        let items = Mutex::new(items.into_iter().enumerate());
        let next = || items.lock().next();
        let drain = |_core| std::iter::from_fn(next).map(|(at, item)| (at, work(item))).collect::<Vec<_>>();
        let mut results = std::thread::scope(|scope| {
            let threads: Vec<_> =
                spare.into_iter().filter_map(|core| spawn(scope, move || drain(Some(core)))).collect();
            let mut results = drain(None);
            results.extend(threads.into_iter().flat_map(join));
            results
        });
        results.sort_by_key(|&(at, _)| at);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
