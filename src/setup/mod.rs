//! Sets a project up: `init`.

mod init;
mod propose;

pub use init::init;
