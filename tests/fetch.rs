//! `xpathlint fetch`, against servers of the tests' own.

mod common;
#[path = "fetch/server.rs"]
mod server;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use common::scratch::Scratch;
use common::{Run, check, command};
use server::{Reply, Server};
use walkdir::WalkDir;

const SHOP_DTD: &str = "<!ELEMENT shop (order*)> <!ELEMENT order EMPTY>";
const ORDER: &str = "<element name='order'><complexType/></element>";
const SHOP: &str = "<element name='shop'><complexType><sequence>\
    <element ref='s:order' xmlns:s='urn:shop'/></sequence></complexType></element>";

fn xsd(body: &str) -> String {
    format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:shop'>{body}</schema>"
    )
}

fn including(location: &str, body: &str) -> String {
    xsd(&format!("<include schemaLocation='{location}'/>{body}"))
}

fn importing(location: &str) -> String {
    xsd(&format!("<import namespace='urn:other' schemaLocation='{location}'/>{ORDER}{SHOP}"))
}

/// A repository with one right path and one wrong one.
fn project() -> Scratch {
    let project = Scratch::with("paths.xpath", "/*:shop/*:order\n/*:shop/*:odrer\n");
    project.write(".git/HEAD", "");
    project
}

/// No proxy of the caller's may take the requests elsewhere.
fn fetch_command(project: &Scratch, args: &[&str]) -> Command {
    let mut command = command(project.0.path(), "fetch", args);
    for name in ["all_proxy", "https_proxy", "http_proxy", "no_proxy", "ssl_cert_dir"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    command.env("SSL_CERT_FILE", project.0.path().join("trusted.pem"));
    command
}

#[track_caller]
fn fetch(project: &Scratch, args: &[&str]) -> Run {
    let run = Run::of(&mut fetch_command(project, args));
    assert_eq!(run.status, 0, "{}", run.stderr);
    run
}

/// The fetch fails with these words, and leaves the project as it was.
#[track_caller]
fn assert_refused(project: &Scratch, args: &[&str], words: &str) {
    let before = contents(project);
    let run = Run::of(&mut fetch_command(project, args));
    assert!(run.status == 2 && run.stderr.contains(words), "{}{}", run.stdout, run.stderr);
    assert_eq!(contents(project), before);
}

fn contents(project: &Scratch) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let paths = WalkDir::new(project.0.path()).into_iter().map(|it| it.unwrap().into_path());
    paths.map(|path| (path.clone(), fs::read(path).ok())).collect()
}

/// `check` has the whole schema: it finds the wrong path alone, and has nothing to note.
#[track_caller]
fn assert_schema_is_used(project: &Scratch) {
    let run = check(project.0.path(), &["--format", "concise"]);
    let is_found = run.stdout.starts_with("paths.xpath:2:") && run.stdout.lines().count() == 2;
    assert!(is_found && run.stderr.is_empty(), "{}{}", run.stdout, run.stderr);
}

#[test]
fn a_schema_and_its_parts_are_copied_configured_and_summed() {
    let (project, server, other) = (project(), Server::http(), Server::http());
    let far = other.serve("/order.xsd", xsd(ORDER));
    let text = including("../common/part one.xsd", SHOP);
    let shop = server.serve("/v1/shop.xsd", &text);
    server.serve(
        "/common/part%20one.xsd",
        including(&far, "").replace("<inc", "<include schemaLocation='../v1/shop.xsd'/><inc"),
    );

    let run = fetch(&project, &[&shop]);
    let copy = server.copy("/v1/shop.xsd");
    assert_eq!(
        run.stdout,
        format!(
            "fetched 3 files into `schemas/fetched`, with a catalog and checksums\n\
             added `{copy}` to `schemas` in `xpathlint.toml`\n\
             added `schemas/fetched/catalog.xml` to `catalogs` in `xpathlint.toml`\n\
             next, run `xpathlint check`, and commit these files\n"
        )
    );
    assert_eq!(project.text(&copy), text);
    assert_schema_is_used(&project);
    assert_eq!(server.requests().len(), 2);
    let sums = project.text("schemas/fetched/SHA256SUMS");
    assert_eq!(sums.lines().count(), 4);
    for (sum, name) in sums.lines().map(|it| it.split_once("  ").unwrap()) {
        let bytes = project.bytes(&format!("schemas/fetched/{name}"));
        let digest = ring::digest::digest(&ring::digest::SHA256, &bytes);
        assert_eq!(format!("SHA256:{sum}"), format!("{digest:?}"));
    }

    let before = contents(&project);
    assert!(fetch(&project, &[&shop]).stdout.contains("is up to date"));
    assert_eq!(contents(&project), before);
    fs::remove_dir_all(project.0.path().join("schemas")).unwrap();
    fetch(&project, &[&shop]);
    assert_eq!(contents(&project), before);
}

#[test]
fn a_dtd_brings_its_parameter_entities() {
    let (project, server) = (project(), Server::http());
    let shop = server.serve(
        "/dtd/shop",
        "<!-- <!DOCTYPE shop> <!ENTITY % old SYSTEM 'old.mod'> -->
         <!ENTITY % unused SYSTEM 'absent.mod'>
         <!ENTITY % parts PUBLIC '-//Shop//Parts//EN'\n 'mod/parts.mod'> %parts;
         <!ELEMENT shop (%content;)>",
    );
    server.serve(
        "/dtd/mod/parts.mod",
        "<!ENTITY % more SYSTEM 'more.elm'> %more; <!ELEMENT order EMPTY>",
    );
    server.serve("/dtd/mod/more.elm", "<!ENTITY % content 'order*'>");
    assert_eq!(fetch(&project, &[&shop]).stderr, "");
    assert_schema_is_used(&project);
    assert!(!server.requests().concat().contains("old.mod"));
}

#[test]
fn relax_ng_brings_its_includes_and_external_patterns() {
    let rng = |name: &str, rest: &str| {
        format!("<{name} xmlns='http://relaxng.org/ns/structure/1.0' {rest}</{name}>")
    };
    let server = Server::http();
    let full =
        server.serve("/v1/shop.rng", rng("grammar", "xml:base='lib/'><include href='start.rng'/>"));
    let start =
        "><start><element name='shop'><externalRef href='/order?v=1&amp;s=xml'/></element></start>";
    server.serve("/v1/lib/start.rng", rng("grammar", start));
    server.serve("/order?v=1&s=xml", rng("element", "name='order'><empty/>"));
    let compact = server.serve("/v1/compact", "# The shop.\ninclude 'lib/start.rnc'");
    server.serve("/v1/lib/start.rnc", "start = element shop { external \"/order?v=1&s=rnc\" }");
    server.serve("/order?v=1&s=rnc", "element order { empty }");
    for address in [full, compact] {
        let project = project();
        assert!(fetch(&project, &[&address]).stdout.starts_with("fetched 3 files"));
        assert_schema_is_used(&project);
    }
}

#[test]
fn references_start_from_the_address_after_redirects() {
    let (project, server) = (project(), Server::http());
    let latest = server.reply("/latest", Reply::Redirect("/v2/shop.xsd".into()));
    server.serve("/v2/shop.xsd", including("moved.xsd", SHOP));
    server.reply("/v2/moved.xsd", Reply::Redirect("../lib/here.xsd".into()));
    server.serve("/lib/here.xsd", including("order.xsd", ""));
    server.serve("/lib/order.xsd", xsd(ORDER));
    fetch(&project, &[&latest]);
    assert_schema_is_used(&project);
    assert!(project.text("schemas/fetched/catalog.xml").contains(&format!("name=\"{latest}\"")));
}

#[test]
fn odd_references_stay_inside_the_folder() {
    for (written, asked) in [
        ("../../../../../order.xsd", "/order.xsd"),
        ("%2e%2e/%2e%2e/%2e%2e/order.xsd", "/order.xsd"),
        ("..%2F..%2F..%2F..%2Forder.xsd", "/v1/..%2F..%2F..%2F..%2Forder.xsd"),
        ("..\\..\\order.xsd", "/order.xsd"),
        ("/lib/order.xsd", "/lib/order.xsd"),
        ("get?file=../order.xsd&amp;v=2", "/v1/get?file=../order.xsd&v=2"),
        ("SHOP.xsd", "/v1/SHOP.xsd"),
        ("shop.xsd/größe.xsd#top", "/v1/shop.xsd/gr%C3%B6%C3%9Fe.xsd"),
    ] {
        let (project, server) = (project(), Server::http());
        let shop = server.serve("/v1/shop.xsd", including(written, SHOP));
        server.serve(asked, xsd(ORDER));
        fetch(&project, &[&shop]);
        assert_schema_is_used(&project);
        let all = contents(&project);
        let copies = all
            .iter()
            .filter(|it| it.1.is_some() && it.0.extension().is_some_and(|it| it == "xsd"));
        let home = project.0.path().join(server.copy(""));
        assert_eq!(copies.filter(|it| it.0.starts_with(&home)).count(), 2, "{written}");
        assert!(fetch(&project, &[&shop]).stdout.contains("is up to date"), "{written}");
    }
}

#[test]
fn a_remote_schema_cannot_pull_in_local_files() {
    let (project, server) = (project(), Server::http());
    project.write("order.xsd", xsd(ORDER));
    let local = |name: &str| url::Url::from_file_path(project.0.path().join(name)).unwrap();
    for (path, text) in [
        ("/a.xsd", including(local("order.xsd").as_str(), SHOP)),
        ("/b.xsd", format!("<!DOCTYPE schema SYSTEM '../../../s.dtd'>{}", xsd(ORDER))),
        ("/b.rnc", format!("include '{}'", local("shop.rnc"))),
        ("/c.dtd", format!("<!ENTITY % s SYSTEM '{}'> %s;", local("s.dtd"))),
        ("/d.dtd", "<!ENTITY % id \"SYSTEM '../../../s.dtd'\"> <!ENTITY % s %id;> %s;".into()),
    ] {
        assert_refused(&project, &[&server.serve(path, text)], "refers to the local file");
    }
    let redirect = server.reply("/e.xsd", Reply::Redirect(local("order.xsd").into()));
    assert_refused(&project, &[&redirect], "must start with `https://` or `http://`");
    assert_refused(&project, &[local("order.xsd").as_str()], "must start with `https://`");
}

#[test]
fn what_is_no_usable_schema_is_refused() {
    let (project, server) = (project(), Server::http());
    let body = |text: &str| Reply::Body(text.into());
    for (reply, words) in [
        (body("\n<!DOCTYPE html><html><p>Sign in<br>"), "it is a web page"),
        (body("<shop/>"), "its root is `shop`"),
        (body("<schema>\n<a>"), "not XML that can be read, on line 2"),
        (body("{\"error\": 1}"), "no XSD or DTD, nor compact RELAX NG"),
        (body("PK\x03\x04"), "it is an archive"),
        (body(""), "it is empty"),
        (body(&xsd(SHOP)), "the schema does not load"),
        (body(&including("gone.xsd", SHOP)), "gone.xsd`: the server answered 404 Not Found"),
        (Reply::Redirect("/gone.xsd".into()), "the server answered 404 Not Found"),
        (Reply::Redirect("/shop.xsd".into()), "redirects more than 10 times"),
        (Reply::CutOff, "the connection failed"),
        (Reply::Endless, "the limit on file size"),
    ] {
        assert_refused(&project, &[&server.reply("/shop.xsd", reply)], words);
    }
    let silent = server.reply("/shop.xsd", Reply::Silence);
    assert_refused(&project, &[&silent, "--timeout", "1"], "within `--timeout 1`");
    assert_refused(&project, &[&silent.replace("//", "//me:secret@")], "user name or password");
}

#[test]
fn the_number_of_files_is_limited() {
    let (project, server) = (project(), Server::http());
    let parts: String = (0..2000).map(|n| format!("<!ENTITY % p{n} SYSTEM '{n}.mod'>")).collect();
    assert_refused(&project, &[&server.serve("/shop.dtd", parts)], "(2000 files) is exceeded");
}

#[test]
fn an_unavailable_import_is_a_note() {
    let (project, server) = (project(), Server::http());
    let shop = server.serve("/shop.xsd", importing("other.xsd"));
    let notes = fetch(&project, &[&shop]).stderr;
    assert!(notes.starts_with("note: cannot fetch") && notes.lines().count() == 1, "{notes}");
    assert!(notes.contains("404 Not Found; the schema loads without it"), "{notes}");

    server.serve("/other.xsd", xsd(ORDER).replace("urn:shop", "urn:other"));
    assert_eq!(fetch(&project, &[&shop]).stderr, "");
    server.remove("/other.xsd");
    let before = contents(&project);
    assert!(fetch(&project, &[&shop]).stderr.contains("the earlier copy stays"));
    assert_eq!(contents(&project), before);
}

#[test]
fn only_untouched_copies_are_updated() {
    let (project, server) = (project(), Server::http());
    let (shop, copy) =
        (server.serve("/shop.dtd", "<!ELEMENT shop EMPTY>"), server.copy("/shop.dtd"));
    project.write("schemas/fetched/catalog.xml", "<mine/>");
    assert_refused(&project, &[&shop], "catalog.xml` was not fetched");
    fetch(&project, &[&shop, "--force"]);
    server.serve("/shop.dtd", SHOP_DTD);
    fetch(&project, &[&shop]);
    assert_eq!(project.text(&copy), SHOP_DTD);

    project.write(&copy, "<!ELEMENT mine EMPTY>");
    assert_refused(&project, &[&shop], "shop.dtd` has been edited");
    fetch(&project, &[&shop, "--force"]);
    assert_eq!(project.text(&copy), SHOP_DTD);
}

#[test]
fn the_nearest_configuration_keeps_its_layout_and_fetches_share_a_catalog() {
    let (project, server) = (project(), Server::http());
    let [a, b, c] = ["a", "b", "c"]
        .map(|it| server.serve(&format!("/{it}.dtd"), format!("<!ELEMENT {it} EMPTY>")));
    let config = |schemas: &str, catalogs: &str| {
        let text = format!(
            "# Ours.\nschemas = [\n    's.dtd', # the shop\n{schemas}]\n{catalogs}\n\
             [rules] # Quiet.\nunknown-name   = 'off'\n"
        );
        text.replace('\n', "\r\n")
    };
    project.write("xpathlint.toml", config("", ""));
    project.write("src/keep", "");
    for addresses in [&[&*a, &b][..], &[&c, &a]] {
        let mut command = fetch_command(&project, &[addresses, &["--into", "../vendor"]].concat());
        let run = Run::of(command.current_dir(project.0.path().join("src")));
        assert_eq!(run.status, 0, "{}", run.stderr);
    }
    let host = server.copy("").replace("schemas/fetched", "vendor");
    let schemas = ["a", "b", "c"].map(|it| format!("    \"{host}/{it}.dtd\",\n")).concat();
    assert_eq!(
        project.text("xpathlint.toml"),
        config(&schemas, "catalogs = [\"vendor/catalog.xml\"]\n")
    );
    assert_eq!(project.text("vendor/catalog.xml").matches("<uri ").count(), 3);
}

#[test]
fn a_schema_that_an_override_names_is_not_added_again() {
    let (project, server) = (project(), Server::http());
    let text = format!(
        "catalogs = ['./schemas/fetched/catalog.xml']\n[[overrides]]\nfiles = ['*']\nschemas = ['{}']",
        server.copy("/shop.dtd")
    );
    project.write("xpathlint.toml", &text);
    fetch(&project, &[&server.serve("/shop.dtd", SHOP_DTD)]);
    assert_eq!(project.text("xpathlint.toml"), text);
}

#[test]
fn a_bad_configuration_or_a_failed_write_leaves_nothing_behind() {
    let (project, server) = (project(), Server::http());
    let shop = server.serve("/shop.dtd", SHOP_DTD);
    for (text, words) in [("schemas = [", "not valid TOML"), ("schemas = 1", "must be a list")] {
        project.write("xpathlint.toml", text);
        assert_refused(&project, &[&shop], words);
    }
    project.write("xpathlint.toml", "");
    let path = project.0.path().join("xpathlint.toml");
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions).unwrap();
    assert_refused(&project, &[&shop], "cannot write `xpathlint.toml`: it is read-only");
}

#[cfg(unix)]
#[test]
fn nothing_is_written_through_a_link() {
    let server = Server::http();
    let shop = server.serve("/shop.dtd", SHOP_DTD);
    for (link, target) in [
        (server.copy(""), "elsewhere"),
        (server.copy("/shop.dtd"), "s.dtd"),
        ("schemas/fetched/SHA256SUMS".to_owned(), "elsewhere/new"),
    ] {
        let project = project();
        project.write("elsewhere/keep", "");
        let link = project.0.path().join(link);
        fs::create_dir_all(link.parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(project.0.path().join(target), link).unwrap();
        assert_refused(&project, &[&shop, "--force"], "is a symbolic link");
    }
}

#[test]
fn https_needs_a_trusted_certificate_and_does_not_step_down() {
    let (project, (secure, certificate), plain) = (project(), Server::https(), Server::http());
    let shop = secure.serve("/shop.dtd", SHOP_DTD);
    assert_refused(&project, &[&shop], "its certificate is not trusted");
    project.write("trusted.pem", certificate);

    let order = plain.serve("/order.xsd", xsd(ORDER));
    let redirect = secure.reply("/order.xsd", Reply::Redirect(order.clone()));
    let mixed = secure.serve("/shop.xsd", including(&order, SHOP));
    assert_refused(&project, &[&redirect], "only with `--allow-http`");
    assert_refused(&project, &[&mixed], "only with `--allow-http`");
    assert_eq!(plain.requests(), [""; 0]);
    fetch(&project, &[&mixed, "--allow-http"]);
    assert_schema_is_used(&project);
}

#[test]
fn proxy_variables_count() {
    let (project, server, proxy) = (project(), Server::http(), Server::http());
    let shop = server.serve("/shop.dtd", SHOP_DTD);
    proxy.serve("/shop.dtd", SHOP_DTD);
    let mut command = fetch_command(&project, &[&shop]);
    assert_eq!(Run::of(command.env("http_proxy", &proxy.origin)).status, 0);
    assert_eq!(proxy.requests()[0], server.origin.replace("http://", "CONNECT "));
    assert_eq!(server.requests(), [""; 0]);
    assert_eq!(Run::of(command.env("no_proxy", "127.0.0.1")).status, 0);
    assert_eq!(server.requests(), ["GET /shop.dtd"]);
}
