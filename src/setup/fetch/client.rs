//! Downloads one file.

use std::io::Read;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ureq::Agent;
use ureq::tls::{Certificate, TlsConfig};
use url::{Host, Url};

use crate::source::limits;

const MOST_REDIRECTS: usize = 10;

/// An address that can be fetched, without its fragment.
pub fn parse_address(text: &str) -> Result<Url, String> {
    Url::parse(text).map_err(|_| NOT_ON_THE_WEB.to_owned()).and_then(checked)
}

const NOT_ON_THE_WEB: &str = "the address must start with `https://` or `http://`";

pub fn checked(mut address: Url) -> Result<Url, String> {
    if !matches!(address.scheme(), "https" | "http") {
        return Err(NOT_ON_THE_WEB.to_owned());
    }
    if !address.username().is_empty() || address.password().is_some() {
        return Err("a user name or password in the address would end up in the catalog".to_owned());
    }
    address.set_fragment(None);
    Ok(address)
}

pub struct Client {
    agent: Agent,
    timeout: Duration,
    allows_http: bool,
}

impl Client {
    pub fn new(timeout: Duration, allows_http: bool) -> Client {
        // These are the system's, unless SSL_CERT_FILE or SSL_CERT_DIR names others.
        let trusted = rustls_native_certs::load_native_certs().certs;
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but schemas are public"
        )]
        let provider = rustls::crypto::ring::default_provider();
        let tls = TlsConfig::builder()
            .root_certs(trusted.iter().map(|it| Certificate::from_der(it).to_owned()).into())
            .unversioned_rustls_crypto_provider(Arc::new(provider))
            .build();
        let config = Agent::config_builder()
            .tls_config(tls)
            // Redirects are followed here, so that each is checked.
            .max_redirects(0)
            .http_status_as_error(false)
            // A kept connection may have lapsed, and its file would then pass for unavailable.
            .max_idle_connections(0)
            .user_agent(concat!("xpathlint/", env!("CARGO_PKG_VERSION")))
            .build();
        Client { agent: config.new_agent(), timeout, allows_http }
    }

    /// The address after redirects and the content, or why there is none.
    /// `referrer` is the file that names the address, unless the user does.
    pub fn get(&self, address: &Url, referrer: Option<&Url>) -> Result<(Url, Vec<u8>), String> {
        let secure = self.step(address.clone(), referrer)?;
        let was_upgraded = secure != *address;
        self.follow(secure).map_err(|why| match was_upgraded {
            true => format!("over https, {why}; `--allow-http` fetches it as written"),
            false => why,
        })
    }

    fn follow(&self, mut address: Url) -> Result<(Url, Vec<u8>), String> {
        let start = Instant::now();
        for _ in 0..=MOST_REDIRECTS {
            let left = self.timeout.saturating_sub(start.elapsed());
            let request = self.agent.get(address.as_str()).config().timeout_global(Some(left));
            let response = request.build().call().map_err(|error| self.describe(error))?;
            let status = response.status();
            let location = response.headers().get("location").filter(|_| status.is_redirection());
            if let Some(location) = location {
                let location = String::from_utf8_lossy(location.as_bytes());
                let next = address.join(&location).map_err(|it| it.to_string()).and_then(checked);
                let next = next.and_then(|it| self.step(it, Some(&address)));
                address = next.map_err(|why| format!("it redirects to `{location}`: {why}"))?;
            } else if status == 200 {
                let mut bytes = Vec::new();
                let most = limits::FILE_SIZE.max as u64 + 1;
                let mut body = response.into_body().into_reader().take(most);
                body.read_to_end(&mut bytes).map_err(|error| self.describe(error.into()))?;
                limits::FILE_SIZE.check(bytes.len())?;
                return Ok((address, bytes));
            } else {
                return Err(format!("the server answered {status}"));
            }
        }
        Err(format!("it redirects more than {MOST_REDIRECTS} times"))
    }

    /// The address to ask for, where a file or a redirect at `from` names `next`.
    fn step(&self, mut next: Url, from: Option<&Url>) -> Result<Url, String> {
        if is_private(&next) && from.is_some_and(|it| !is_private(it)) {
            return Err("a public host may not lead to a private one".to_owned());
        }
        // Most schemas still name each other with `http:`, though their hosts serve https too.
        let is_downgrade = next.scheme() == "http" && from.is_some_and(|it| it.scheme() == "https");
        if is_downgrade
            && !self.allows_http
            && (next.port().is_some() || next.set_scheme("https").is_err())
        {
            return Err("a step from https to http is taken only with `--allow-http`".to_owned());
        }
        Ok(next)
    }

    fn describe(&self, error: ureq::Error) -> String {
        let tls = match &error {
            ureq::Error::Io(error) => error.get_ref().and_then(|it| it.downcast_ref()),
            ureq::Error::Rustls(error) => Some(error),
            _ => None,
        };
        match (tls, &error) {
            (Some(rustls::Error::InvalidCertificate(why)), _) => format!(
                "its certificate is not trusted ({why}); SSL_CERT_FILE can name the authorities to trust"
            ),
            (_, ureq::Error::Timeout(_)) => {
                format!("it did not arrive within `--timeout {}`", self.timeout.as_secs())
            }
            (_, ureq::Error::Io(error)) => {
                format!("the connection failed: {}", crate::source::describe(error))
            }
            _ => format!("the request failed: {error}"),
        }
    }
}

/// As far as the address itself shows.
fn is_private(address: &Url) -> bool {
    let ip = match address.host() {
        Some(Host::Ipv4(ip)) => IpAddr::V4(ip),
        Some(Host::Ipv6(ip)) => ip.to_canonical(),
        _ => return address.domain() == Some("localhost"),
    };
    let is_internal = match ip {
        IpAddr::V4(ip) => ip.is_private() || ip.is_link_local(),
        IpAddr::V6(ip) => ip.is_unique_local() || ip.is_unicast_link_local(),
    };
    is_internal || ip.is_loopback() || ip.is_unspecified()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes no request.
    fn step(allows_http: bool, from: &str, next: &str) -> Option<String> {
        let (from, next) = (parse_address(from).unwrap(), parse_address(next).unwrap());
        Client::new(Duration::ZERO, allows_http).step(next, Some(&from)).ok().map(String::from)
    }

    #[test]
    fn what_https_refers_to_is_asked_for_over_https() {
        let (secure, plain) = ("https://a.test/a.xsd", "http://a.test/a.xsd");
        assert_eq!(step(false, secure, plain).unwrap(), secure);
        assert_eq!(step(true, secure, plain).unwrap(), plain);
        assert_eq!(step(false, plain, plain).unwrap(), plain);
        assert_eq!(step(false, secure, "http://a.test:8080/a.xsd"), None);
    }

    #[test]
    fn only_a_private_host_leads_to_a_private_one() {
        for private in ["http://localhost/", "http://127.0.0.1/", "http://[::ffff:7f00:1]/"] {
            assert_eq!(step(false, "http://a.test/", private), None);
            assert_eq!(step(false, "http://localhost/", private).unwrap(), private);
        }
    }
}
