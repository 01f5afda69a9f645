//! Reading the user's files: size limits and text encodings, in one place.

use crate::error::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

/// The contents of a file of at most `most_megabytes`.
pub fn read_bytes(path: &Path, most_megabytes: u64) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::input(format!("cannot read {}: {cause}. Check the path", path.display()));
    let too_large =
        || Error::input(format!("{} is larger than the limit of {most_megabytes} MB for such files", path.display()));
    let (file, limit) = (std::fs::File::open(path).map_err(unreadable)?, most_megabytes << 20);
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

pub struct Text {
    /// With `\n` at the end of each line.
    pub content: String,
    /// Whether the file was not Unicode, so that letters beyond ASCII are a guess.
    pub is_guessed: bool,
}

/// Decodes UTF-8 and UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
pub fn decode(bytes: &[u8]) -> Text {
    let zeros = |parity: usize| bytes.iter().take(256).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let many = bytes.len().min(256) / 4;
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if zeros(1) > many && zeros(0) == 0 => UTF_16LE,
        None if zeros(0) > many && zeros(1) == 0 => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let content = encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "");
    Text { content: content.trim_end_matches(['\u{1a}', '\0']).into(), is_guessed: encoding == WINDOWS_1252 }
}

/// The bytes of a format that may be text or binary: as they are, unless they begin as marked or UTF-16 text.
pub fn without_text_marks(bytes: &[u8]) -> std::borrow::Cow<'_, [u8]> {
    let has_old_line_ends = bytes.iter().take(64).find(|byte| b"\r\n".contains(byte)) == Some(&b'\r')
        && !bytes[..bytes.len().min(64)].contains(&b'\n');
    let is_marked = Encoding::for_bom(bytes).is_some() || bytes.iter().take(2).any(|&byte| byte == 0);
    if is_marked || has_old_line_ends { decode(bytes).content.into_bytes().into() } else { bytes.into() }
}

/// In lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
