//! The threads that do the parallel and the deeply recursive work.

use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::Problem;

/// Room for the deepest nesting that the parsers admit. Only the pages in use cost memory.
const WORKER_STACK_BYTES: usize = 64 << 20;

/// Runs `work`, and all that it does in parallel, on threads with large stacks.
pub fn on_workers<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Problem> {
    static POOL: LazyLock<Result<ThreadPool, ThreadPoolBuildError>> =
        LazyLock::new(|| ThreadPoolBuilder::new().stack_size(WORKER_STACK_BYTES).build());
    match &*POOL {
        Ok(pool) => Ok(pool.install(work)),
        Err(error) => Err(Problem::new(format!("cannot start the worker threads: {error}"))),
    }
}
