//! A web server on the loopback interface, which is also a proxy to itself alone.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::thread;

use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

#[derive(Clone)]
pub enum Reply {
    Body(Vec<u8>),
    Redirect(String),
    /// Promises more than it sends.
    CutOff,
    /// Keeps the connection open and says nothing.
    Silence,
    Endless,
}

#[derive(Default)]
struct State {
    replies: HashMap<String, Reply>,
    requests: Vec<String>,
}

pub struct Server {
    /// Such as `http://127.0.0.1:4000`.
    pub origin: String,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn http() -> Server {
        Server::start(None)
    }

    /// With its throwaway certificate.
    pub fn https() -> (Server, String) {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
        #[allow(deprecated, reason = "it takes ring, the one provider that is built")]
        let config = ServerConfig::builder().with_no_client_auth();
        let config = config.with_single_cert(vec![made.cert.der().clone()], key).unwrap();
        (Server::start(Some(Arc::new(config))), made.cert.pem())
    }

    fn start(tls: Option<Arc<ServerConfig>>) -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let scheme = if tls.is_some() { "https" } else { "http" };
        let origin = format!("{scheme}://{}", listener.local_addr().unwrap());
        let server = Server { origin, state: Arc::default() };
        let state = Arc::clone(&server.state);
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                // A client may hang up at any point.
                let _ = match tls.clone().map(|it| ServerConnection::new(it).unwrap()) {
                    Some(connection) => answer(StreamOwned::new(connection, stream), &state),
                    None => answer(stream, &state),
                };
            }
        });
        server
    }

    /// Gives the address.
    pub fn reply(&self, path: &str, reply: Reply) -> String {
        self.state.lock().unwrap().replies.insert(path.to_owned(), reply);
        format!("{}{path}", self.origin)
    }

    pub fn serve(&self, path: &str, body: impl AsRef<[u8]>) -> String {
        self.reply(path, Reply::Body(body.as_ref().to_vec()))
    }

    pub fn remove(&self, path: &str) {
        self.state.lock().unwrap().replies.remove(path);
    }

    /// Each as its method and target.
    pub fn requests(&self) -> Vec<String> {
        self.state.lock().unwrap().requests.clone()
    }

    /// Where the copy of `path` belongs, from the top of a project.
    pub fn copy(&self, path: &str) -> String {
        format!("schemas/fetched/127.0.0.1_{}{path}", self.origin.rsplit(':').next().unwrap())
    }
}

fn answer(mut stream: impl Read + Write, state: &Mutex<State>) -> io::Result<()> {
    let (mut head, mut byte) = (String::new(), [0]);
    while !head.ends_with("\r\n\r\n") {
        stream.read_exact(&mut byte)?;
        head.push(char::from(byte[0]));
    }
    let words: Vec<_> = head.split(' ').collect();
    state.lock().unwrap().requests.push(words[..2].join(" "));
    if words[0] == "CONNECT" {
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
        return answer(stream, state);
    }
    let reply = state.lock().unwrap().replies.get(words[1]).cloned();
    let mut send = |status: &str, length: usize, body: &[u8]| {
        write!(stream, "HTTP/1.1 {status}\r\nContent-Length: {length}\r\n\r\n")?;
        stream.write_all(body)
    };
    match reply {
        None => send("404 Not Found", 0, b"")?,
        Some(Reply::Body(body)) => send("200 OK", body.len(), &body)?,
        Some(Reply::Redirect(to)) => send(&format!("302 Found\r\nLocation: {to}"), 0, b"")?,
        Some(Reply::CutOff) => send("200 OK", 1000, b"<!ELEMENT shop EMPTY>")?,
        Some(Reply::Silence) => stream.read_exact(&mut byte)?,
        Some(Reply::Endless) => {
            stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            loop {
                stream.write_all(&[b' '; 1 << 16])?;
            }
        }
    }
    stream.flush()
}
