//! The language server: its life cycle, and what each message leads to.

mod analysis;
mod diagnostics;
mod documents;
mod position;
mod requests;
mod transport;

use std::io;
use std::path::Path;

use lsp_server::{ErrorCode, Message, Notification, Request, Response, ResponseError};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::analysis::Analyser;
use self::documents::{Change, Document, Documents};
use self::position::Units;
use crate::project::Setup;
use crate::source::Sources;
use crate::source::file_uri;

/// How a session ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    AfterShutdown,
    Abrupt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Starting,
    Running,
    ShutDown,
}

struct Server {
    stage: Stage,
    units: Units,
    can_watch_files: bool,
    documents: Documents,
    analyser: Analyser,
}

type Answer = Result<Value, ResponseError>;

/// Serves one client over stdio. Analysis needs the stack of a worker, so call it on one.
pub fn serve(setup: Setup) -> io::Result<Ending> {
    let mut server = Server {
        stage: Stage::Starting,
        units: Units::default(),
        can_watch_files: false,
        documents: Documents::new(),
        analyser: Analyser::new(setup),
    };
    let incoming = transport::incoming()?;
    loop {
        // Lint only when no message is waiting, so that a burst of changes is analysed once.
        let message = match (incoming.try_recv(), server.next_stale()) {
            (Ok(message), _) => message,
            (Err(_), Some(uri)) => {
                server.publish(&uri)?;
                continue;
            }
            (Err(_), None) => match incoming.recv() {
                Ok(message) => message,
                Err(_) => break,
            },
        };
        match message {
            Ok(Message::Notification(it)) if it.method == "exit" => break,
            Ok(Message::Notification(it)) => server.notification(it)?,
            Ok(Message::Request(it)) => server.request(it)?,
            Ok(Message::Response(_)) => {}
            Err(_) => transport::reject_unreadable()?,
        }
    }
    Ok(if server.stage == Stage::ShutDown { Ending::AfterShutdown } else { Ending::Abrupt })
}

fn error(code: ErrorCode, message: String) -> ResponseError {
    ResponseError { code: code as i32, message, data: None }
}

/// The parameter at a JSON pointer.
fn parameter<T: DeserializeOwned>(params: &Value, pointer: &str) -> Result<T, ResponseError> {
    T::deserialize(params.pointer(pointer).unwrap_or(&Value::Null)).map_err(|cause| {
        error(ErrorCode::InvalidParams, format!("cannot read the parameter `{pointer}`: {cause}"))
    })
}

fn document_uri(params: &Value) -> Result<String, ResponseError> {
    parameter(params, "/textDocument/uri")
}

impl Server {
    fn request(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        let refuse = |code, why: &str| Err(error(code, format!("cannot answer `{method}`: {why}")));
        let response_result = match (self.stage, method.as_str()) {
            (Stage::Starting, "initialize") => self.initialize(&params),
            (Stage::Starting, _) => {
                refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first")
            }
            (Stage::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
            (_, "initialize") => refuse(ErrorCode::InvalidRequest, "it was sent before"),
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                self.documents.clear();
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => self.hover(&params),
            (_, "textDocument/completion") => self.completion(&params),
            (_, "textDocument/definition" | "textDocument/declaration") => self.definition(&params),
            (_, "textDocument/codeAction") => {
                if let Ok(uri) = document_uri(&params) {
                    self.publish(&uri)?;
                }
                self.quick_fixes(&params)
            }
            _ => refuse(ErrorCode::MethodNotFound, "there is no such method"),
        };
        transport::send(Response { id, response_result })
    }

    fn initialize(&mut self, params: &Value) -> Answer {
        let _: serde_json::Map<String, Value> = parameter(params, "/capabilities")?;
        let offered: Option<Vec<String>> =
            parameter(params, "/capabilities/general/positionEncodings")?;
        self.units = offered.iter().flatten().find_map(|it| Units::named(it)).unwrap_or_default();
        let watching = "/capabilities/workspace/didChangeWatchedFiles/dynamicRegistration";
        self.can_watch_files = params.pointer(watching) == Some(&Value::Bool(true));
        self.stage = Stage::Running;
        const INCREMENTAL: u8 = 2;
        Ok(json!({
            "serverInfo": {"name": "xpathlint", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": self.units.name(),
                "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
                "hoverProvider": true,
                "definitionProvider": true,
                "declarationProvider": true,
                "completionProvider": {"triggerCharacters": ["/", "@", ":", "["]},
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            },
        }))
    }

    fn notification(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        let done = match method.as_str() {
            _ if self.stage != Stage::Running => Ok(()),
            "initialized" if self.can_watch_files => return watch_files(),
            "textDocument/didOpen" => self.open(&params),
            "textDocument/didChange" => self.change(&params),
            "textDocument/didClose" => match document_uri(&params) {
                Ok(uri) => return self.close(&uri),
                Err(fault) => Err(fault),
            },
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.documents.values_mut().for_each(|document| document.is_stale = true);
                Ok(())
            }
            _ => Ok(()),
        };
        done.or_else(|fault| {
            let message = format!("`{method}` was passed over: {}", fault.message);
            transport::notify("window/logMessage", json!({"type": 1, "message": message}))
        })
    }

    fn open(&mut self, params: &Value) -> Result<(), ResponseError> {
        let uri = document_uri(params)?;
        let text = parameter(params, "/textDocument/text")?;
        let version = parameter(params, "/textDocument/version")?;
        if let Some(path) = file_uri::to_path(&uri) {
            self.touch(&path);
            self.documents.insert(uri, Document::new(path, text, version));
        }
        Ok(())
    }

    fn change(&mut self, params: &Value) -> Result<(), ResponseError> {
        let changes: Vec<Change> = parameter(params, "/contentChanges")?;
        let version = parameter(params, "/textDocument/version")?;
        if let Some(document) = self.documents.get_mut(&document_uri(params)?) {
            changes.into_iter().for_each(|change| document.apply(change, self.units));
            (document.version, document.is_stale, document.has_changed) = (version, true, true);
            let path = document.path.clone();
            self.touch(&path);
        }
        Ok(())
    }

    fn close(&mut self, uri: &str) -> io::Result<()> {
        let Some(document) = self.documents.remove(uri) else { return Ok(()) };
        self.touch(&document.path);
        transport::notify(diagnostics::PUBLISH, json!({"uri": uri, "diagnostics": []}))
    }

    /// Marks the documents that share a program with the file.
    fn touch(&mut self, path: &Path) {
        let identity = Sources::default().identity(path);
        for document in self.documents.values_mut() {
            document.is_stale |= document.program_files.contains(&identity);
        }
    }

    fn next_stale(&self) -> Option<String> {
        self.documents.iter().find(|(_, it)| it.is_stale).map(|(uri, _)| uri.clone())
    }
}

/// Asks to be told of changes that are made outside the editor.
fn watch_files() -> io::Result<()> {
    let watched = "**/*.{toml,xsd,dtd,rng,rnc,mod,ent,xml,xsl,xslt,sch,xq,xql,xqm,xqy,xquery}";
    let registration = json!({
        "id": "files",
        "method": "workspace/didChangeWatchedFiles",
        "registerOptions": {"watchers": [{"globPattern": watched}]},
    });
    let params = json!({"registrations": [registration]});
    transport::send(Request::new(0.into(), "client/registerCapability".to_owned(), params))
}
