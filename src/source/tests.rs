use std::fs;
use std::path::Path;
use std::sync::Arc;

use super::encoding::Charset;
use super::*;

fn load(bytes: &[u8], flavour: Flavour) -> Result<Arc<SourceFile>, (Position, String)> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("file");
    fs::write(&path, bytes).unwrap();
    let sources = Sources::default();
    sources
        .load(&path, flavour)
        .map_err(|error| (sources.get(error.span.file).position(error.span.start), error.message))
}

#[test]
fn utf_16_is_read_with_and_without_a_mark() {
    let text = "<a>é𝄞</a>";
    for (charset, to_bytes) in [
        (encoding_rs::UTF_16LE, u16::to_le_bytes as fn(u16) -> [u8; 2]),
        (encoding_rs::UTF_16BE, u16::to_be_bytes),
    ] {
        for mark in ["", "\u{FEFF}"] {
            let bytes: Vec<u8> =
                format!("{mark}{text}").encode_utf16().flat_map(to_bytes).collect();
            let file = load(&bytes, Flavour::Xml).unwrap();
            assert_eq!(file.text, text);
            assert_eq!(
                (file.encoding.charset, file.encoding.byte_order_mark),
                (Charset::Whatwg(charset), !mark.is_empty())
            );
        }
    }
}

#[test]
fn declared_encodings_are_honoured() {
    let cases: [(&[u8], Flavour, char); 12] = [
        (b"<?xml version='1.0' encoding='iso-8859-1'?>\x89", Flavour::Xml, '\u{89}'),
        (b"<?xml version='1.0' encoding='windows-1252'?>\x89", Flavour::Xml, '‰'),
        (b"<?xml version='1.0' encoding = 'ISO-8859-1'?>\xE9", Flavour::Xml, 'é'),
        (b"<?xml version='1.0' encoding='Latin-1'?>\xE9", Flavour::Xml, 'é'),
        (b"<?xml\nencoding=\"Shift_JIS\"?>\x82\xA0", Flavour::Xml, 'あ'),
        (b"<?xml version='1.0' encoding='UTF-16'?>\xC3\xA9", Flavour::Xml, 'é'),
        (b"<?xml version='1.0'?><a encoding='koi8-r'/>\xC3\xA9", Flavour::Xml, 'é'),
        (b"\xEF\xBB\xBF<?xml version='1.0' encoding='koi8-r'?>\xC3\xA9", Flavour::Xml, 'é'),
        (b"(: c :) xquery version \"1.0\" encoding \"koi8-r\"; \xC1", Flavour::Text, 'а'),
        (b"(: a (: b :) c :) xquery version '3.1' encoding 'koi8-r'; \xC1", Flavour::Text, 'а'),
        (b"(::)xquery(: ; :)encoding (: \xC1 :) 'koi8-r'; \xC1", Flavour::Text, 'а'),
        (b"(::)xquery version '3.1' (: encoding 'koi8-r' :); \xC3\xA9", Flavour::Text, 'é'),
    ];
    for (bytes, flavour, last) in cases {
        let text = &load(bytes, flavour).unwrap().text;
        assert!(text.ends_with(last) && text.starts_with(['<', '(']), "{text}");
    }
}

#[test]
fn what_cannot_be_decoded_has_a_place() {
    let cases: [(&[u8], u32, u32, &str); 4] = [
        (b"<a>\n\xC3\xA9 \xE9</a>", 2, 3, "0xE9 is not valid UTF-8"),
        (b"\xFF\xFEa\0b", 1, 2, "not valid UTF-16LE"),
        (b"<?xml version='1.0' encoding='nope'?>", 1, 31, "`nope` is not supported"),
        (b"\xFF\xFE\0\0<\0\0\0", 1, 1, "UTF-32"),
    ];
    for (bytes, line, column, part) in cases {
        let (position, message) = load(bytes, Flavour::Xml).unwrap_err();
        assert_eq!(position, Position { line, column });
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_file_is_read_once_however_it_is_spelt() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name| directory.path().join(name);
    fs::write(path("a.xml"), "disk").unwrap();
    let sources = Sources::default();
    let first = sources.load(&path("absent/.././a.xml"), Flavour::Xml).unwrap();
    assert_eq!(first.path, path("a.xml"));
    assert_eq!(sources.load(&path("a.xml"), Flavour::Xml).unwrap().id, first.id);
    sources.add(&path("a.xml"), "editor");
    assert_eq!(sources.load(&path("a.xml"), Flavour::Xml).unwrap().text, "editor");
    assert!(sources.load(&path("b.xml"), Flavour::Xml).unwrap_err().not_found);
    assert!(!sources.is_file(&path("b.xml")));
    sources.add(&path("b.xml"), "");
    assert!(sources.is_file(&path("b.xml")));
}

#[test]
fn only_regular_files_of_bounded_size_are_read() {
    let directory = tempfile::tempdir().unwrap();
    let sources = Sources::default();
    let error = sources.load(directory.path(), Flavour::Xml).unwrap_err();
    assert!(error.message.ends_with("not a regular file") && !error.not_found);
    let sparse = directory.path().join("sparse.xml");
    fs::File::create(&sparse).unwrap().set_len(limits::FILE_SIZE.max as u64 + 1).unwrap();
    assert!(
        sources.load(&sparse, Flavour::Xml).unwrap_err().message.contains("limit on file size")
    );
}

#[test]
fn paths_join_without_the_disk() {
    for (base, reference, joined) in [
        ("a/b.xsl", "../c.xsl", "c.xsl"),
        ("b.xsl", "../../c", "../../c"),
        ("/b", "../c", "/c"),
        ("./b", "/c", "/c"),
    ] {
        assert_eq!(join_path(Path::new(base), Path::new(reference)), Path::new(joined));
    }
}

#[test]
fn positions_agree_with_counting() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..40 {
        let parts = ["a", "é", "𝄞", "\n", "\r", "\r\n"];
        let choices = if round % 2 == 0 { 3 } else { parts.len() };
        let text: String =
            (0..random.usize(..600)).map(|_| parts[random.usize(..choices)]).collect();
        let file = Sources::default().add(Path::new("a"), &text);
        let mut expected = Position { line: 1, column: 1 };
        for (at, c) in text.char_indices() {
            assert_eq!(file.position(at as u32), expected);
            expected.column += 1;
            if c == '\n' || c == '\r' && !text[at..].starts_with("\r\n") {
                expected = Position { line: expected.line + 1, column: 1 };
                assert_eq!(file.line_start(expected.line), Some(at as u32 + 1));
            }
        }
        assert_eq!(file.position(u32::MAX), expected);
    }
}

/// Random text, and the place of each of its bytes.
fn random_mapped(random: &mut fastrand::Rng, file: FileId) -> (MappedText, Vec<Span>) {
    let span = |start, end| Span { file, start, end };
    let (mut text, mut places, mut at) = (MappedText::empty_at(span(5, 5)), Vec::new(), 5);
    for _ in 0..random.usize(1..6) {
        let length = random.u32(1..4);
        if random.bool() {
            text.push_verbatim(&"v".repeat(length as usize), span(at, at + length));
            places.extend((at..at + length).map(|byte| span(byte, byte + 1)));
            at += length;
        } else {
            text.push_replacement(&"r".repeat(length as usize), span(at, at + 3));
            places.extend((0..length).map(|_| span(at, at + 3)));
            at += 3;
        }
        at += random.u32(..2);
    }
    (text, places)
}

#[test]
fn spans_survive_slicing_and_splicing() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..500 {
        let (host, mut places) = random_mapped(&mut random, FileId(0));
        let (guest, guest_places) = random_mapped(&mut random, FileId(1));
        let start = random.usize(..=places.len());
        let end = random.usize(start..=places.len());
        let mut spliced = host.slice(TextRange::new(0, start));
        spliced.append(&guest);
        spliced.append(&host.slice(TextRange::new(end, places.len())));
        places.splice(start..end, guest_places);
        assert_eq!(spliced.as_str().len(), places.len());
        for (from, first) in places.iter().enumerate() {
            for to in from + 1..=places.len() {
                let last = places[from..to].iter().rfind(|place| place.file == first.file).unwrap();
                assert_eq!(
                    spliced.span(TextRange::new(from, to)),
                    Span { end: last.end, ..*first }
                );
            }
        }
    }
}

#[test]
fn a_span_does_not_stretch_to_text_spliced_from_the_same_file() {
    let span = |start, end| Span { file: FileId(0), start, end };
    let mut text = MappedText::verbatim("a/", span(10, 12));
    text.append(&MappedText::verbatim("b", span(900, 901)));
    assert_eq!(text.whole_span(), span(10, 12));
    assert_eq!(text.span(TextRange::new(3, 99)), span(901, 901));
}
