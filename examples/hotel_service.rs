//! The hotel services on loopback: `cargo run --example hotel_service [PORT]`.
//!
//! It prints a services file for itself. Each reply is made up from the parameter of the call.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::thread;

const SERVICES: [&str; 5] =
    ["getHotels", "getRating", "getNearbyHotels", "getNearbyRestos", "getNearbyMuseums"];
const LARGEST_REQUEST: u64 = 1 << 20;

fn main() -> io::Result<()> {
    let port = std::env::args().nth(1).map_or(Ok(0), |it| it.parse()).map_err(io::Error::other)?;
    print!("{}", services_file(start(port, respond)?));
    loop {
        thread::park();
    }
}

pub fn services_file(address: SocketAddr) -> String {
    SERVICES.map(|it| format!("[{it}]\nurl = \"http://{address}/{it}\"\npush = true\n")).join("\n")
}

/// Serves until the process ends. `handler` turns a path and a body into a whole HTTP response.
pub fn start(
    port: u16,
    handler: impl Fn(&str, &str) -> String + Clone + Send + 'static,
) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let address = listener.local_addr()?;
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let handler = handler.clone();
            thread::spawn(move || exchange(&stream, handler));
        }
    });
    Ok(address)
}

fn exchange(mut stream: &TcpStream, handler: impl Fn(&str, &str) -> String) -> io::Result<()> {
    let mut reader = BufReader::new(stream.take(LARGEST_REQUEST));
    let lines = reader.by_ref().lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let path = head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default();
    let length = head
        .iter()
        .find_map(|line| line.to_lowercase().strip_prefix("content-length:")?.trim().parse().ok());
    let body = io::read_to_string(reader.take(length.unwrap_or(0)))?;
    stream.write_all(handler(path, &body).as_bytes())
}

/// `status` may go on with further header lines.
pub fn response(status: &str, body: &str) -> String {
    let length = body.len();
    format!("HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n{body}")
}

pub fn respond(path: &str, body: &str) -> String {
    let call = body.rsplit_once("</axml:query>").map_or(body, |(_, call)| call);
    let parameter = call.split(['>', '<']).nth(2).unwrap_or_default();
    let seed = parameter.bytes().fold(7, |hash, byte| (hash * 31 + usize::from(byte)) % 1_000_003);
    let wanted = pushed_rating(body);
    let places = |count: usize, kind: &str, rest: &str| -> String {
        let kept = (seed..seed + count).filter(|&it| wanted.is_none_or(|want| want == rating(it)));
        let rated = |it| format!("{}<rating>{}</rating>", name_and_address(kind, it), rating(it));
        kept.map(|it| format!("<{kind}>{}{rest}</{kind}>", rated(it))).collect()
    };
    let content = match path {
        "/getRating" => rating(seed),
        "/getHotels" | "/getNearbyHotels" => places(5, "hotel", "<nearby/>"),
        "/getNearbyRestos" => places(20, "restaurant", ""),
        "/getNearbyMuseums" => format!("<museum>{}</museum>", name_and_address("museum", seed)),
        _ => return response("404 Not Found", ""),
    };
    response("200 OK", &format!("<reply>{content}</reply>"))
}

fn rating(number: usize) -> String {
    "*".repeat(1 + number % 5)
}

fn name_and_address(kind: &str, number: usize) -> String {
    format!("<name>{kind} {number}</name><address>{} Main Street</address>", number % 997)
}

/// A service may ignore what it does not understand. This one knows a single query whose first
/// step asks for a rating, in a predicate of its own.
fn pushed_rating(body: &str) -> Option<&str> {
    let [_, query] = body.split("<axml:query>").collect::<Vec<_>>()[..] else { return None };
    let (before, rest) = query.split_once("[rating[text()[normalize-space() = '")?;
    let is_outermost = before.matches('[').count() == before.matches(']').count();
    let stars = rest.split_once("']]]")?.0;
    (is_outermost && stars.bytes().all(|it| it == b'*')).then_some(stars)
}
