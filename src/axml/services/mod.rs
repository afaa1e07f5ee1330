//! The services that the user has listed, and calls to them. A document never supplies an address.

mod file;
mod transport;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::schema::axs::NAMESPACE;
use crate::source::Atom;
use crate::xml;

pub use file::Directory;
pub use transport::Client;

pub struct Request {
    pub service: Atom,
    /// The call element, with its parameters.
    pub call: String,
    /// If there are any, the service may leave out what none of them selects.
    pub queries: Vec<String>,
}

impl Request {
    fn body(&self) -> String {
        if self.queries.is_empty() {
            return self.call.clone();
        }
        let mut body = format!("<axml:push xmlns:axml=\"{NAMESPACE}\">");
        for query in &self.queries {
            body.push_str("<axml:query>");
            xml::push_text(&mut body, query);
            body.push_str("</axml:query>");
        }
        body + &self.call + "</axml:push>"
    }
}

pub struct Reply {
    /// Its root is the wrapper.
    pub document: xml::Document,
    pub bytes: usize,
}

pub trait Provider: Sync {
    fn knows(&self, service: Atom) -> bool;
    fn accepts_queries(&self, service: Atom) -> bool;
    /// The error says why, in plain words.
    fn call(&self, request: &Request) -> Result<Reply, String>;
}

/// The replies in the order of the requests, of which at most `jobs` are under way at once.
pub fn call_all(
    provider: &dyn Provider,
    requests: &[Request],
    jobs: usize,
) -> Vec<Result<Reply, String>> {
    let (next, replies) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(request) = requests.get(index) else { break };
            let reply = provider.call(request);
            replies.lock().unwrap_or_else(PoisonError::into_inner).push((index, reply));
        }
    };
    thread::scope(|scope| {
        for _ in 1..jobs.min(requests.len()) {
            // Without a further thread the calls only take longer.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    let mut replies = replies.into_inner().unwrap_or_else(PoisonError::into_inner);
    replies.sort_by_key(|(index, _)| *index);
    replies.into_iter().map(|(_, reply)| reply).collect()
}
