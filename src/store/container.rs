//! The frame of `scene.bin`, and of the part of `solution.bin` that never changes.
//!
//! It is `MAGIC`, the format version as a u32, the header's length as a u64, the header as JSON, any values, and the
//! CRC-32 of all that. Numbers are little-endian.

use crate::error::{Error, Result};
use serde::Serialize;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

const MAGIC: &[u8; 12] = b"echofront\r\n\0";
/// The version of the run folder that this release writes.
pub const FOLDER_VERSION: u32 = 2;

/// Takes the bytes of some values.
pub type Put<'a> = &'a mut dyn FnMut(&[u8]) -> std::io::Result<()>;

pub fn write_container(
    file: &mut impl Write,
    header: &impl Serialize,
    values: &dyn Fn(Put) -> std::io::Result<()>,
) -> std::io::Result<()> {
    let (text, mut checksum) = (serde_json::to_vec(header)?, crc32fast::Hasher::new());
    let mut put = |bytes: &[u8]| {
        checksum.update(bytes);
        file.write_all(bytes)
    };
    put(&[&MAGIC[..], &FOLDER_VERSION.to_le_bytes(), &(text.len() as u64).to_le_bytes()].concat())?;
    put(&text)?;
    values(&mut put)?;
    file.write_all(&checksum.finalize().to_le_bytes())
}

/// A frame whose checksum holds. Its file stands at the start of its values.
pub struct Container {
    pub file: File,
    pub version: u32,
    pub header: Vec<u8>,
    /// Where the values lie in the file, in bytes.
    pub values: Range<u64>,
}

pub fn damaged(path: &Path) -> Error {
    Error::input(format!(
        "{} is damaged. Restore it from a copy, or run the scenario again with --force",
        path.display()
    ))
}

impl Container {
    /// `has_values` says whether a frame of some version has values, which then fill its file.
    pub fn open(path: &Path, has_values: fn(u32) -> bool) -> Result<Self> {
        let unreadable = |cause| Error::input(format!("cannot read {}: {cause}. Check the path", path.display()));
        let found = File::open(path).and_then(|file| Self::of(file, has_values));
        match found.map_err(unreadable)?.ok_or_else(|| damaged(path))? {
            Self { version, .. } if version > FOLDER_VERSION => Err(Error::input(format!(
                "{} has format {version}, and this release reads up to {FOLDER_VERSION}. Update echofront",
                path.display()
            ))),
            container => Ok(container),
        }
    }

    /// None if the frame is not whole.
    fn of(mut file: File, has_values: fn(u32) -> bool) -> std::io::Result<Option<Self>> {
        const LEAD: u64 = MAGIC.len() as u64 + 12;
        let Some(room) = file.metadata()?.len().checked_sub(LEAD + 4) else { return Ok(None) };
        let (mut magic, mut version, mut length) = ([0; MAGIC.len()], [0; 4], [0; 8]);
        [&mut magic[..], &mut version, &mut length].into_iter().try_for_each(|part| file.read_exact(part))?;
        let (version, length) = (u32::from_le_bytes(version), u64::from_le_bytes(length));
        if magic != *MAGIC || length > room {
            return Ok(None);
        }
        let values = LEAD + length..LEAD + if has_values(version) { room } else { length };
        let (mut checksum, mut block, mut stored) = (crc32fast::Hasher::new(), vec![0; 1 << 16], [0; 4]);
        file.rewind()?;
        for start in (0..values.end).step_by(block.len()) {
            let block = &mut block[..(values.end - start).min(1 << 16) as usize];
            file.read_exact(block)?;
            checksum.update(block);
        }
        file.read_exact(&mut stored)?;
        if checksum.finalize() != u32::from_le_bytes(stored) {
            return Ok(None);
        }
        let mut header = vec![0; length as usize];
        file.seek(SeekFrom::Start(LEAD))?;
        file.read_exact(&mut header)?;
        Ok(Some(Self { file, version, values, header }))
    }
}
