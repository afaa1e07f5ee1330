//! Messages on standard input and output.

use std::io::{self, ErrorKind, Write};
use std::sync::mpsc::{self, Receiver};

use lsp_server::{ErrorCode, Message, Notification};
use serde_json::{Value, json};

/// Reads ahead on a thread of its own, so that the server sees how much is waiting.
pub fn incoming() -> io::Result<Receiver<io::Result<Message>>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(message) = Message::read(&mut input).transpose() {
            let is_cut_off = message.as_ref().is_err_and(|it| it.kind() != ErrorKind::InvalidData);
            if is_cut_off || sender.send(message).is_err() {
                break;
            }
        }
    })?;
    Ok(receiver)
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

pub fn notify(method: &str, params: Value) -> io::Result<()> {
    send(Notification { method: method.to_owned(), params })
}

/// The reply to a malformed message has a null id, which `lsp_server::Response` cannot hold.
pub fn reject_unreadable() -> io::Result<()> {
    let error = json!({"code": ErrorCode::ParseError as i32, "message": "cannot read the message"});
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
