//! Reading the user's files: size limits and text encodings, in one place.

use crate::error::{Error, Result};
use encoding_rs::UTF_8;
use std::borrow::Cow;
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

/// The text of a file in UTF-8, or in UTF-16 with a byte-order mark, with `\n` at the end of each line. A byte that is
/// not Unicode becomes U+FFFD. Padding and the marks of files that were joined are dropped.
pub fn decode(bytes: &[u8]) -> String {
    UTF_8.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{feff}', '\u{1a}', '\0'], "")
}

/// The bytes of a format that may be text or binary. Binary numbers hold zero bytes, and are left as they are.
pub fn decode_unless_binary(bytes: &[u8]) -> Cow<'_, [u8]> {
    let is_binary = UTF_8.decode(&bytes[..bytes.len().min(1 << 16)]).0.contains('\0');
    if is_binary { bytes.into() } else { decode(bytes).into_bytes().into() }
}

/// Whether a name that was `read` from a file is the `wanted` one, in any letter case. U+FFFD stands for any letter
/// beyond ASCII.
pub fn is_same_name(read: &str, wanted: &str) -> bool {
    let is_same = |(own, other): (char, char)| {
        own.eq_ignore_ascii_case(&other) || own == char::REPLACEMENT_CHARACTER && !other.is_ascii()
    };
    read.chars().count() == wanted.chars().count() && read.chars().zip(wanted.chars()).all(is_same)
}

/// In lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
