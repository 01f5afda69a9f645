//! A run of a history's entries in a file, as little-endian f32.

use crate::error::{Error, Result};
use crate::lanes::threads::locked;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// An open file stays readable when its name is given to another.
#[derive(Clone, Debug)]
pub struct SharedFile {
    file: Arc<Mutex<File>>,
    /// For messages: the file, or its folder.
    pub place: PathBuf,
}

impl SharedFile {
    pub fn new(file: File, place: PathBuf) -> Self {
        Self { file: Arc::new(file.into()), place }
    }

    /// Does `work` with the file placed at an `offset` in bytes.
    pub fn at<T>(&self, offset: u64, work: impl FnOnce(&mut File) -> std::io::Result<T>) -> std::io::Result<T> {
        let mut file = locked(&self.file);
        file.seek(SeekFrom::Start(offset))?;
        work(&mut file)
    }
}

#[derive(Clone, Debug)]
pub struct HistoryFile {
    file: SharedFile,
    /// In bytes, where the first entry begins, and how far each is from the one before.
    offset: u64,
    stride: u64,
    pub entries: Range<usize>,
    /// The CRC-32 of the entries that were appended.
    pub checksum: crc32fast::Hasher,
}

pub fn bytes_of(values: &[f32]) -> Vec<u8> {
    values.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().into_flattened()
}

impl HistoryFile {
    pub fn new(file: &SharedFile, [offset, stride]: [u64; 2], entries: Range<usize>) -> Self {
        Self { file: file.clone(), offset, stride, entries, checksum: Default::default() }
    }

    /// An empty one in a file without a name, which is gone when the process ends, however that happens.
    pub fn temporary(folder: &Path, first: usize, nodes: usize) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(|cause| Error::writing(folder, cause))?;
        Ok(Self::new(&SharedFile::new(file, folder.into()), [0, 4 * nodes as u64], first..first))
    }

    fn offset_of(&self, entry: usize) -> u64 {
        self.offset + (entry - self.entries.start) as u64 * self.stride
    }

    pub fn append(&mut self, entry: &[f32]) -> Result<()> {
        let bytes = bytes_of(entry);
        let written = self.file.at(self.offset_of(self.entries.end), |file| file.write_all(&bytes));
        written.map_err(|cause| Error::writing(&self.file.place, cause))?;
        self.checksum.update(&bytes);
        self.entries.end += 1;
        Ok(())
    }

    pub fn read(&self, entry: usize, values: &mut [f32]) -> Result<()> {
        let unreadable = |cause| {
            let remedy = "Check the disk, and leave the file alone while echofront runs";
            Error::run(format!("cannot read the history back from {}: {cause}. {remedy}", self.file.place.display()))
        };
        let read = self.file.at(self.offset_of(entry), |file| file.read_exact(bytemuck::cast_slice_mut(values)));
        read.map_err(unreadable)?;
        for value in values {
            *value = f32::from_le_bytes(value.to_ne_bytes());
        }
        Ok(())
    }
}
