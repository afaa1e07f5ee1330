//! The threads that do the parallel and the deeply recursive work.

use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::source::Problem;

/// Room for the deepest nesting that the parsers admit. Only the pages in use cost memory.
const WORKER_STACK_BYTES: usize = 64 << 20;

/// A worker reserves its stack and an allocator arena, and most of the room must stay for data.
const ADDRESS_SPACE_PER_WORKER: usize = 8 * WORKER_STACK_BYTES;

/// Leaves the number of threads to rayon.
const AUTOMATIC: usize = 0;

/// Runs `work`, and all that it does in parallel, on threads with large stacks.
pub fn on_workers<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Problem> {
    static POOL: LazyLock<Result<ThreadPool, ThreadPoolBuildError>> = LazyLock::new(|| {
        let pool = ThreadPoolBuilder::new().stack_size(WORKER_STACK_BYTES);
        pool.num_threads(threads_within_limit().unwrap_or(AUTOMATIC)).build()
    });
    match &*POOL {
        Ok(pool) => Ok(pool.install(work)),
        Err(error) => Err(Problem::new(format!("cannot start the worker threads: {error}"))),
    }
}

/// How many workers to start under a cap on the address space (`ulimit -v`), if there is one.
fn threads_within_limit() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let values = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    let cap: usize = values.split_whitespace().next()?.parse().ok()?;
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|it| it.parse().ok());
    let wanted = asked.or_else(|| std::thread::available_parallelism().ok())?;
    Some((cap / ADDRESS_SPACE_PER_WORKER).clamp(1, wanted.get()))
}
