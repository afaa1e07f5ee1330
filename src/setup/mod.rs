//! Sets a project up: `init` and `fetch`.

pub mod fetch;
mod init;
mod propose;

pub use init::init;
