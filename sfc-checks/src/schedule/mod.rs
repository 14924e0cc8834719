//! Shares out the work among the cores.
//!
//! Each unit has up to two lanes, and each lane has its own jobs and its own engine. That split does not depend on
//! the number of cores, and lanes share nothing that they compute, so the results do not depend on timing.

mod jobs;
mod lanes;

use std::sync::Mutex;
use std::thread::{Builder, Scope, ScopedJoinHandle};

pub(crate) use lanes::work;
use sfc_symbolic::Cores;

/// Room for the deepest nesting that the parser lets through. Pages that are not used cost nothing.
pub const STACK_BYTES: usize = 256 << 20;

/// None if the system has no thread to give.
fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The result of `work` on each item, in their order. The calling thread is helped by one for each idle core.
pub(crate) fn map<T: Send, U: Send>(cores: &Cores, items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    let own = cores.acquire((0, 0));
    let spare: Vec<_> = (1..items.len()).map_while(|_| cores.try_acquire()).collect();
    let items = Mutex::new(items.into_iter().enumerate());
    let next = || items.lock().expect("taking an item does not panic").next();
    let drain = |_core| std::iter::from_fn(next).map(|(at, item)| (at, work(item))).collect::<Vec<_>>();
    let mut results = std::thread::scope(|scope| {
        let threads: Vec<_> =
            spare.into_iter().filter_map(|core| spawn(scope, move || drain(core))).collect();
        let mut results = drain(own);
        results.extend(threads.into_iter().flat_map(join));
        results
    });
    results.sort_by_key(|&(at, _)| at);
    results.into_iter().map(|(_, result)| result).collect()
}
