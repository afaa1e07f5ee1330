use super::*;

/// The first of `files` is the catalog that the user gives.
fn load(files: &[(&str, &str)]) -> Result<Catalog, SourceError> {
    let sources = Sources::default();
    sources.add(Path::new("c/catalog.dtd"), "not to be read");
    for (path, entries) in files {
        let text = format!(
            "<!DOCTYPE catalog SYSTEM 'catalog.dtd'><catalog xmlns='{NAMESPACE}'>{entries}</catalog>"
        );
        sources.add(Path::new(path), &text);
    }
    Catalog::load(&sources, &[files[0].0.into()])
}

#[test]
fn locations_resolve() {
    let catalog = load(&[
        (
            "c/main.xml",
            "<rewriteURI uriStartString='http://x/' rewritePrefix='short/'/>
            <rewriteSystem systemIdStartString='http://x/long/' rewritePrefix='../v-'/>
            <uri name='http://x/a b' uri='first%20one'/> <uri name='http://x/a b' uri='second'/>
            <group xml:base='g/'><system systemId='urn:s' uri='s'/><uri xml:base='h/i' name='urn:u' uri='u'/></group>
            <systemSuffix systemIdSuffix='/end' uri='file:///opt/end'/>
            <delegateURI uriStartString='http://d/' catalog='d.xml'/>
            <nextCatalog catalog='absent.xml'/> <nextCatalog catalog='n/next.xml'/>",
        ),
        ("c/d.xml", "<uri name='http://d/a' uri='delegated'/><uri name='urn:n' uri='not-delegated'/>"),
        ("c/n/next.xml", "<uri name='urn:n' uri='next'/><nextCatalog catalog='../main.xml'/>"),
    ])
    .unwrap();
    for (location, path) in [
        ("http://x/a%20b", "c/first one"),
        ("http://x/y/z", "c/short/y/z"),
        ("http://x/long/z", "v-z"),
        ("urn:s", "c/g/s"),
        ("urn:u", "c/g/h/u"),
        ("http://y/end", "/opt/end"),
        ("end", "/opt/end"),
        ("http://d/a", "c/delegated"),
        ("urn:n", "c/n/next"),
        ("../a%20b.xsl#id", "a b.xsl"),
        ("", "src/base.xsl"),
        ("file://localhost/a/b", "/a/b"),
        ("file:/a/b", "/a/b"),
    ] {
        assert_eq!(
            catalog.resolve(location, Path::new("src/base.xsl")).unwrap(),
            Path::new(path),
            "{location}"
        );
    }
    assert_eq!(catalog.lookup("urn:s"), Some("c/g/s".into()));
    assert_eq!(catalog.lookup("urn:other"), None);
}

#[test]
fn public_identifiers_come_after_system_identifiers() {
    let catalog = load(&[
        ("main.xml", "<delegatePublic publicIdStartString='-//A' catalog='d.xml'/><system systemId='s' uri='system'/>"),
        ("d.xml", "<public publicId='-//A//DTD B//EN' uri='public'/>"),
    ])
    .unwrap();
    let resolve = |system| {
        catalog.resolve_external(Some("-//A//DTD\n B//EN"), system, Path::new("a")).unwrap()
    };
    assert_eq!((resolve("s"), resolve("http://x/t")), ("system".into(), "public".into()));
}

#[test]
fn the_entry_shown_for_a_remote_location_resolves_it() {
    for location in
        ["https://example.org/a.xsd?b&c", "//example.org/a.xsd", "file://example.org/a", "urn:a:b"]
    {
        let help = Catalog::default().resolve(location, Path::new("a")).unwrap_err().help.unwrap();
        let catalog = load(&[("main.xml", help.split('`').nth(1).unwrap())]).unwrap();
        assert!(catalog.resolve(location, Path::new("a")).is_ok(), "{help}");
    }
}

#[test]
fn a_bad_entry_or_link_is_a_note_and_the_rest_counts() {
    let main = "<uri name='a'/><nextCatalog catalog='bad.xml'/><uri name='urn:b' uri='b'/>";
    let catalog = load(&[("main.xml", main), ("bad.xml", "<unclosed>")]).unwrap();
    assert_eq!(catalog.lookup("urn:b"), Some("b".into()));
    assert_eq!(catalog.notes().len(), 2);
    assert!(catalog.notes()[0].message.contains("attribute `uri`"));
}

#[test]
fn a_named_catalog_must_be_one() {
    let sources = Sources::default();
    sources.add(Path::new("other.xml"), "<catalog/>");
    let message = |path: &str| Catalog::load(&sources, &[path.into()]).unwrap_err().message;
    assert!(message("other.xml").contains("not an XML catalog"));
    assert!(message("absent.xml").contains("no such file"));
}
