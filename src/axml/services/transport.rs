//! Gets a reply, over HTTP or from a file.

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use ureq::Agent;
use ureq::http::Uri;

use super::file::{Address, Directory};
use super::{Provider, Reply, Request};
use crate::source::{Atom, Flavour, Sources};
use crate::xml;

pub struct Client {
    directory: Directory,
    agent: Agent,
    timeout: Duration,
    most_bytes: usize,
}

impl Client {
    pub fn new(directory: Directory, timeout: Duration, most_bytes: usize) -> Client {
        // A redirect or a proxy would be an address that the user has not listed.
        let config = Agent::config_builder()
            .timeout_global(Some(timeout))
            .max_redirects(0)
            .proxy(None)
            .http_status_as_error(false)
            // A call is never repeated, so it must not go to a connection that may have lapsed.
            .max_idle_connections(0)
            .user_agent(concat!("xpathlint/", env!("CARGO_PKG_VERSION")))
            .build();
        Client { directory, agent: config.new_agent(), timeout, most_bytes }
    }

    fn post(&self, uri: &Uri, request: &Request) -> Result<Vec<u8>, String> {
        let post = self.agent.post(uri).content_type("application/xml; charset=utf-8");
        let response = post.send(request.body()).map_err(|error| self.describe(error))?;
        let status = response.status();
        if !status.is_success() {
            let remark =
                if status.is_redirection() { ", and redirects are not followed" } else { "" };
            return Err(format!("it answered with status {}{remark}", status.as_u16()));
        }
        let mut bytes = Vec::new();
        let mut reader = response.into_body().into_reader().take(self.most_bytes as u64 + 1);
        reader.read_to_end(&mut bytes).map_err(|error| self.describe(error.into()))?;
        self.check_size(bytes.len())?;
        Ok(bytes)
    }

    fn check_size(&self, bytes: usize) -> Result<usize, String> {
        if bytes > self.most_bytes {
            return Err(format!("its reply is larger than `--max-reply {}`", self.most_bytes));
        }
        Ok(bytes)
    }

    fn describe(&self, error: ureq::Error) -> String {
        match error {
            ureq::Error::Timeout(_) => {
                format!("it did not answer within `--timeout {}`", self.timeout.as_secs_f64())
            }
            ureq::Error::Io(error) => format!("the connection failed: {}", error.kind()),
            other => format!("the request failed: {other}"),
        }
    }
}

impl Provider for Client {
    fn knows(&self, service: Atom) -> bool {
        self.directory.address(service).is_some()
    }

    fn accepts_queries(&self, service: Atom) -> bool {
        matches!(self.directory.address(service), Some(Address::Url { accepts_queries: true, .. }))
    }

    fn call(&self, request: &Request) -> Result<Reply, String> {
        // Separate sources, so that the text of a reply is freed with it.
        let sources = Sources::default();
        let (path, received) = match self.directory.address(request.service) {
            Some(Address::File(path)) => (path.as_path(), None),
            Some(Address::Url { uri, .. }) => {
                let (path, bytes) = (Path::new("reply"), self.post(uri, request)?);
                let received = bytes.len();
                sources.add_bytes(path, bytes, Flavour::Xml);
                (path, Some(received))
            }
            None => return Err("it has no address".to_owned()),
        };
        let file = sources.load(path, Flavour::Xml).map_err(|error| error.message)?;
        let bytes = self.check_size(received.unwrap_or(file.text.len()))?;
        let document = xml::parse_alone(&file, &sources).map_err(|error| {
            let line = file.position(error.span.start).line;
            format!("its reply cannot be read, on line {line}: {}", error.message)
        })?;
        Ok(Reply { document, bytes })
    }
}
