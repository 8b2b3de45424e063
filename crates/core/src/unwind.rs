//! For another crate's reader that panics on bad input where it should fail.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// `None` if it panics, of which nothing is printed. Any other panic goes to the hook that was there before.
pub fn catch_panic<T>(read: impl FnOnce() -> T) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |report| {
            if !IS_CONTAINED.get() {
                earlier(report);
            }
        }));
    });
    let was_contained = IS_CONTAINED.replace(true);
    let value = panic::catch_unwind(AssertUnwindSafe(read)).ok();
    IS_CONTAINED.set(was_contained);
    value
}
