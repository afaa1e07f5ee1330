//! The text of an XML file of any size, a piece at a time.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult};

use super::encoding::{Charset, Flavour, detect, invalid_byte};

const PIECE_BYTES: usize = 64 << 10;

pub struct TextStream {
    file: File,
    /// Read, and not yet decoded.
    bytes: Vec<u8>,
    /// `None` for Latin-1.
    decoder: Option<Decoder>,
    /// Held back until the text before it is used, so that it is reported at its place.
    fault: Option<String>,
    has_ended: bool,
}

impl TextStream {
    pub fn open(path: &Path) -> Result<TextStream, String> {
        // Asked before opening, because opening a pipe blocks.
        if !path.metadata().map_err(cause)?.is_file() {
            return Err("it is not a regular file".to_owned());
        }
        let file = File::open(path).map_err(cause)?;
        let mut stream =
            TextStream { file, bytes: Vec::new(), decoder: None, fault: None, has_ended: false };
        stream.read()?;
        let encoding = detect(&mut stream.bytes, Flavour::Xml).map_err(|it| it.message)?;
        if let Charset::Whatwg(charset) = encoding.charset {
            stream.decoder = Some(charset.new_decoder_without_bom_handling());
        }
        Ok(stream)
    }

    /// Appends the next piece, which may be empty. False at the end of the file.
    pub fn append_to(&mut self, text: &mut String) -> Result<bool, String> {
        if let Some(fault) = self.fault.take() {
            return Err(fault);
        }
        if self.has_ended {
            return Ok(false);
        }
        self.read()?;
        self.has_ended = self.bytes.is_empty();
        if let Some(decoder) = &mut self.decoder {
            let room = decoder.max_utf8_buffer_length_without_replacement(self.bytes.len());
            text.reserve(room.unwrap_or_default());
            let (result, read) =
                decoder.decode_to_string_without_replacement(&self.bytes, text, self.has_ended);
            if let DecoderResult::Malformed(length, after) = result {
                let first = read.saturating_sub(usize::from(length) + usize::from(after));
                self.fault = Some(invalid_byte(&self.bytes, first, decoder.encoding()));
            }
        } else {
            text.push_str(&encoding_rs::mem::decode_latin1(&self.bytes));
        }
        self.bytes.clear();
        Ok(true)
    }

    fn read(&mut self) -> Result<(), String> {
        let room = PIECE_BYTES.saturating_sub(self.bytes.len()) as u64;
        (&self.file).take(room).read_to_end(&mut self.bytes).map(drop).map_err(cause)
    }
}

fn cause(error: io::Error) -> String {
    format!("it cannot be read: {}", error.kind())
}
