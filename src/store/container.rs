//! The layout of `scene.bin` and `solution.bin`.
//!
//! A file is `MAGIC`, the format version as a u32, the header's length as a u64, the header as JSON, the values, and the
//! CRC-32 of all that. Numbers are little-endian.

use crate::error::{Error, Result};
use crate::output::Folder;
use serde::Serialize;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::path::Path;

const MAGIC: &[u8; 12] = b"echofront\r\n\0";
/// The version of the run folder that this release writes.
pub const FOLDER_VERSION: u32 = 2;

/// Takes the bytes of some values.
pub type Put<'a> = &'a mut dyn FnMut(&[u8]) -> std::io::Result<()>;

pub fn write_container(
    folder: &mut Folder,
    name: &str,
    header: &impl Serialize,
    values: &dyn Fn(Put) -> std::io::Result<()>,
) -> Result<()> {
    folder.write(name, |file| {
        let (text, mut checksum) = (serde_json::to_vec(header)?, crc32fast::Hasher::new());
        let mut put = |bytes: &[u8]| {
            checksum.update(bytes);
            file.write_all(bytes)
        };
        put(&[&MAGIC[..], &FOLDER_VERSION.to_le_bytes(), &(text.len() as u64).to_le_bytes(), &text].concat())?;
        values(&mut put)?;
        file.write_all(&checksum.finalize().to_le_bytes())
    })
}

/// A file whose checksum holds. It stands at the start of its values.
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
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = |cause| Error::input(format!("cannot read {}: {cause}. Check the path", path.display()));
        match File::open(path).and_then(Self::of).map_err(unreadable)?.ok_or_else(|| damaged(path))? {
            Self { version, .. } if version > FOLDER_VERSION => Err(Error::input(format!(
                "{} has format {version}, and this release reads up to {FOLDER_VERSION}. Update echofront",
                path.display()
            ))),
            container => Ok(container),
        }
    }

    /// None if the file is not whole.
    fn of(mut file: File) -> std::io::Result<Option<Self>> {
        const LEAD: u64 = MAGIC.len() as u64 + 12;
        let Some(end) = file.metadata()?.len().checked_sub(4).filter(|&end| end >= LEAD) else { return Ok(None) };
        let (mut checksum, mut block, mut stored) = (crc32fast::Hasher::new(), vec![0; 1 << 16], [0; 4]);
        for start in (0..end).step_by(block.len()) {
            let block = &mut block[..(end - start).min(1 << 16) as usize];
            file.read_exact(block)?;
            checksum.update(block);
        }
        file.read_exact(&mut stored)?;
        file.rewind()?;
        let (mut magic, mut version, mut length) = ([0; MAGIC.len()], [0; 4], [0; 8]);
        [&mut magic[..], &mut version, &mut length].into_iter().try_for_each(|part| file.read_exact(part))?;
        if magic != *MAGIC || checksum.finalize() != u32::from_le_bytes(stored) {
            return Ok(None);
        }
        let mut text = vec![0; u64::from_le_bytes(length).min(end - LEAD) as usize];
        file.read_exact(&mut text)?;
        let (version, values) = (u32::from_le_bytes(version), LEAD + text.len() as u64..end);
        Ok(Some(Self { file, version, values, header: text }))
    }
}
