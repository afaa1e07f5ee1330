//! Sets a project up: `init` and `fetch`.

mod advice;
mod candidates;
mod choose;
mod draft;
mod excludes;
pub mod fetch;
mod fit;
mod init;
mod locations;
mod propose;
mod survey;
mod trial;

pub use advice::advise;
pub use init::init;
