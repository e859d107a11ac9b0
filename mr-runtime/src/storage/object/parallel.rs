//! Makes small requests side by side, since each spends its time waiting.

use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

/// How many requests are made at once.
pub(crate) const WIDTH: usize = 16;

/// Calls `request` for each item, and returns the results in the items' order.
pub(crate) fn side_by_side<I: Sync, T: Send>(items: &[I], request: impl Fn(&I) -> T + Sync) -> Vec<T> {
    on_threads(WIDTH, items, request)
}

/// Works like [`side_by_side`], with up to `width` calls at once.
pub(crate) fn on_threads<I: Sync, T: Send>(
    width: usize,
    items: &[I],
    request: impl Fn(&I) -> T + Sync,
) -> Vec<T> {
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::with_capacity(items.len())));
    let work = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for number in numbers.take_while(|&number| number < items.len()) {
            let result = request(&items[number]);
            results.lock().push((number, result));
        }
    };
    std::thread::scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        (1..items.len().min(width)).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    let mut results = results.into_inner();
    results.sort_unstable_by_key(|(number, _)| *number);
    results.into_iter().map(|(_, result)| result).collect()
}
