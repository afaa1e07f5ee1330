//! The language server, driven over stdio.

use std::fs;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::Message;
use serde_json::{Value, json};
use tempfile::TempDir;

const SCHEMA: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:s" elementFormDefault="qualified">
<xs:element name="order"><xs:complexType><xs:sequence>
<xs:element name="größe" type="xs:string"/>
<xs:element name="item" maxOccurs="9"><xs:complexType><xs:sequence>
<xs:element name="price" type="xs:decimal"/>
<!--𝒳--><xs:element name="größe" type="xs:string"/>
</xs:sequence><xs:attribute name="code"/></xs:complexType></xs:element>
</xs:sequence><xs:attribute name="status"/></xs:complexType></xs:element></xs:schema>"#;

/// Only so that a fault fails the test and does not hang it.
const PATIENCE: Duration = Duration::from_secs(60);

fn module(declarations: &str) -> String {
    format!(
        "<xsl:stylesheet version='2.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:s='urn:s'>\r\n{declarations}\r\n</xsl:stylesheet>"
    )
}

fn stylesheet(body: &str) -> String {
    module(&format!("<xsl:template match='/s:order'>\r\n<!--é𝒳-->{body}\r\n</xsl:template>"))
}

fn selecting(path: &str) -> String {
    stylesheet(&format!("<xsl:copy-of select=\"{path}\"/>"))
}

/// In UTF-16, where `needle` last starts.
fn position_of(text: &str, needle: &str) -> Value {
    let before = &text[..text.rfind(needle).unwrap()];
    let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({"line": before.matches('\n').count(), "character": character})
}

struct Client {
    folder: TempDir,
    server: Child,
    input: ChildStdin,
    output: Receiver<Value>,
}

impl Client {
    fn spawn(flags: &[&str]) -> Client {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("s.xsd"), SCHEMA).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_xpathlint"));
        command.arg("lsp").args(flags).current_dir(&folder).env_remove("XML_CATALOG_FILES");
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut stream = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            while let Some(message) = Message::read(&mut stream).transpose() {
                // The crate cannot read a response with a null id, but quotes it.
                let _ =
                    sender.send(message.map_or_else(|it| json!(it.to_string()), |it| json!(it)));
            }
        });
        Client { folder, input: server.stdin.take().unwrap(), server, output }
    }

    fn start(flags: &[&str]) -> Client {
        let mut client = Client::spawn(flags);
        client.request("initialize", json!({"capabilities": {}}));
        client
    }

    fn with_schema() -> Client {
        Client::start(&["--schema", "s.xsd"])
    }

    fn save(&mut self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
        self.notify("textDocument/didSave", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    fn uri(&self, name: &str) -> String {
        let folder = self.folder.path().display().to_string().replace('\\', "/");
        format!("file:///{}/{name}", folder.trim_start_matches('/'))
    }

    fn send(&mut self, body: &str) {
        write!(self.input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    fn next(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.output.recv_timeout(PATIENCE).unwrap())
            .find(is_wanted)
            .unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(
            &json!({"jsonrpc": "2.0", "id": 7, "method": method, "params": params}).to_string(),
        );
        self.next(|it| it["id"] == 7)
    }

    fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({"uri": self.uri(name), "languageId": "xml", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    fn change(&mut self, name: &str, version: u32, change: Value) {
        let document = json!({"uri": self.uri(name), "version": version});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [change]}),
        );
    }

    fn diagnostics(&self, name: &str) -> Vec<Value> {
        let published = self.next(|it| it["params"]["uri"] == self.uri(name));
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// Asks at the `‸` of the text.
    fn ask(&mut self, method: &str, name: &str, marked: &str) -> Value {
        self.open(name, &marked.replace('‸', ""));
        let params =
            json!({"textDocument": {"uri": self.uri(name)}, "position": position_of(marked, "‸")});
        self.request(&format!("textDocument/{method}"), params)["result"].take()
    }

    fn complete(&mut self, name: &str, marked: &str) -> String {
        let items = self.ask("completion", name, marked);
        let labels = items.as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap());
        labels.collect::<Vec<_>>().join(" ")
    }

    fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

#[test]
fn unsaved_text_is_linted_fixed_and_cleared() {
    let (mut client, name) = (Client::with_schema(), "a%20%C3%a9.xsl");
    let text = selecting("s:itme");
    client.open(name, &text);
    let found = client.diagnostics(name);
    let range = json!({"start": position_of(&text, "s:itme"), "end": position_of(&text, "\"/>")});
    assert_eq!((found.len(), &found[0]["code"]), (1, &json!("impossible-step")));
    assert_eq!(found[0]["range"], range);
    let related = found[0]["relatedInformation"][0]["location"]["uri"].as_str().unwrap();
    assert!(related.starts_with("file:///") && related.ends_with("/s.xsd"), "{related}");

    let params = json!({"textDocument": {"uri": client.uri(name)}, "range": range, "context": {}});
    let actions = client.request("textDocument/codeAction", params);
    let edit = &actions["result"][0]["edit"]["changes"][client.uri(name)][0];
    client.change(name, 2, json!({"range": edit["range"], "text": edit["newText"]}));
    assert_eq!(client.diagnostics(name), [] as [Value; 0]);

    client.change(name, 3, json!({"text": text}));
    assert_eq!(client.diagnostics(name).len(), 1);
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri(name)}}));
    assert!(client.diagnostics(name).is_empty());
}

#[test]
fn positions_follow_the_negotiated_encoding() {
    let mut client = Client::spawn(&["--schema", "s.xsd"]);
    let general = json!({"positionEncodings": ["other", "utf-8"]});
    let answer = client.request("initialize", json!({"capabilities": {"general": general}}));
    assert_eq!(answer["result"]["capabilities"]["positionEncoding"], "utf-8");
    client.open("a.xpath", "'é𝒳', /nope");
    assert_eq!(client.diagnostics("a.xpath")[0]["range"]["start"]["character"], 11);
}

#[test]
fn a_change_refreshes_the_other_modules_of_the_program() {
    let mut client = Client::with_schema();
    let main = |context: &str| {
        module(&format!(
            "<xsl:include href='b.xsl'/><xsl:template match='{context}'><xsl:call-template name='t'/></xsl:template>"
        ))
    };
    let part = module("<xsl:template name='t'><xsl:copy-of select='s:price'/></xsl:template>");
    client.save("xpathlint.toml", "");
    client.save("a.xsl", &main("s:item"));
    client.save("b.xsl", &part);
    client.open("a.xsl", &main("s:item"));
    client.open("b.xsl", &part);
    assert!(client.diagnostics("b.xsl").is_empty());
    client.change("a.xsl", 2, json!({"text": main("s:order")}));
    let found = client.next(|it| it["params"]["diagnostics"][0].is_object());
    assert_eq!(found["params"]["uri"], client.uri("b.xsl"));
}

#[test]
fn a_changed_schema_is_reloaded_and_a_broken_one_is_a_message() {
    let mut client = Client::with_schema();
    client.open("a.xsl", &selecting("s:article"));
    assert_eq!(client.diagnostics("a.xsl").len(), 1);
    client.save("s.xsd", "<xs:schema");
    let shown = client.next(|it| it["method"] == "window/showMessage");
    assert!(shown["params"]["message"].as_str().unwrap().contains("s.xsd"), "{shown}");
    assert!(client.diagnostics("a.xsl").is_empty());
    client.save("s.xsd", &SCHEMA.replace("\"item\"", "\"article\""));
    assert!(client.diagnostics("a.xsl").is_empty());
    assert_eq!(client.complete("a.xsl", &selecting("‸")), "s:article s:größe");
}

#[test]
fn the_configuration_is_followed_as_it_changes() {
    let mut client = Client::start(&[]);
    client.save("xpathlint.toml", "schemas = ['s.xsd']");
    client.open("a.xsl", &selecting("s:itme"));
    assert_eq!(client.diagnostics("a.xsl")[0]["severity"], 1);
    client.save("xpathlint.toml", "schemas = ['s.xsd']\n[rules]\nimpossible-step = 'warning'");
    assert_eq!(client.diagnostics("a.xsl")[0]["severity"], 2);
    client.save("xpathlint.toml", "shemas = []");
    let shown = client.next(|it| it["method"] == "window/showMessage");
    assert!(shown["params"]["message"].as_str().unwrap().contains("`schemas`"), "{shown}");
    assert!(client.diagnostics("a.xsl").is_empty());
    client.open("data.xml", "<unfinished");
    assert!(client.diagnostics("data.xml").is_empty());
}

#[test]
fn hover_and_definition_follow_the_context() {
    let mut client = Client::with_schema();
    let hover = client.ask("hover", "a.xsl", &selecting("s:item/s:pr‸ice"));
    let text = hover["contents"]["value"].as_str().unwrap();
    for part in ["context: `s:item`", "/s:order/s:item/s:price", "value: "] {
        assert!(text.contains(part), "{text}");
    }
    let hover = client.ask("hover", "a.xsl", &module("<xsl:template match='s:pr‸ice'/>"));
    assert!(hover["contents"]["value"].as_str().unwrap().starts_with("matches under `s:item`"));
    assert_eq!(client.ask("hover", "a.xsl", &selecting("'a‸b'")), Value::Null);
    for (path, line) in [("s:grö‸ße", 2), ("s:item/s:grö‸ße", 5)] {
        let places = client.ask("definition", "a.xsl", &selecting(path));
        assert_eq!(places.as_array().unwrap().len(), 1, "{places}");
        assert_eq!(places[0]["range"]["start"]["line"], line);
    }
}

#[test]
fn completion_offers_what_may_stand_there() {
    let mut client = Client::with_schema();
    let in_item = "s:größe s:price";
    for (path, names) in [
        ("‸", "s:größe s:item"),
        ("s:item/‸", in_item),
        ("s:item/s:p‸r", in_item),
        ("s:item/@‸", "code"),
        ("s:item/s:price/ancestor::‸", "s:item s:order"),
        ("count(s:item[@code = '(' and ‸", in_item),
        ("for $i in s:item return if ($i/‸", in_item),
        ("'s:item/‸'", ""),
    ] {
        assert_eq!(client.complete("a.xsl", &selecting(path)), names, "{path}");
    }
    assert_eq!(client.complete("a.xsl", &stylesheet("<xsl:if test=\"s:item[‸")), in_item);
    assert_eq!(client.complete("a.xsl", &stylesheet("<a b='x{s:item/‸'/>")), in_item);
    assert_eq!(client.complete("a.xsl", &module("<xsl:template match='s:item/‸'/>")), in_item);
    assert_eq!(client.complete("a.xsl", &stylesheet("text/‸")), "");

    let prolog = "declare default element namespace 'urn:s';\n";
    for query in [
        "for $i in /order/item where $i/‸",
        "<p>𝒳's {count(/order/item[‸}</p>",
        "declare function local:f($i) { sum($i/‸ };\nlocal:f(/order/item)",
    ] {
        assert_eq!(client.complete("a.xq", &format!("{prolog}{query}")), "größe price", "{query}");
    }
    assert_eq!(client.complete("a.xq", "/‸"), "Q{urn:s}order");
    let rules = "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><ns prefix='o' uri='urn:s'/>
        <pattern><rule context='o:item'><assert test='not(‸'/></rule></pattern></schema>";
    assert_eq!(client.complete("a.sch", rules), "o:größe o:price");
}

#[test]
fn faults_of_the_client_get_errors() {
    let mut client = Client::spawn(&[]);
    let code = |answer: Value| answer["error"]["code"].as_i64();
    assert_eq!(code(client.request("shutdown", Value::Null)), Some(-32002));
    assert_eq!(code(client.request("initialize", json!({"capabilities": {}}))), None);
    assert_eq!(code(client.request("no/such", json!({}))), Some(-32601));
    assert_eq!(code(client.request("textDocument/hover", json!({"position": 3}))), Some(-32602));
    client.send("{not json");
    assert!(client.next(Value::is_string).to_string().contains("-32700"));
    client.notify("textDocument/didOpen", json!([]));
    assert_eq!(client.next(|_| true)["method"], "window/logMessage");
    assert_eq!(code(client.request("shutdown", Value::Null)), None);
    assert_eq!(code(client.request("textDocument/hover", json!({}))), Some(-32600));
    assert_eq!(client.exit(), Some(0));
    assert_eq!(Client::start(&[]).exit(), Some(1));
}
