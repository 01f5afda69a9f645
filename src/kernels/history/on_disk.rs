//! A run of a history's entries in a file, as little-endian f32.

use crate::error::{Error, Result};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Debug)]
pub struct HistoryFile {
    /// The open file stays readable when its name is given to a newer checkpoint.
    pub file: Arc<Mutex<File>>,
    /// For messages: the file, or its folder.
    pub place: PathBuf,
    /// In bytes, where the first entry begins.
    pub offset: u64,
    pub entries: Range<usize>,
}

impl HistoryFile {
    /// An empty one in a file without a name, which is gone when the process ends, however that happens.
    pub fn temporary(folder: &Path, first: usize) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(|cause| Error::writing(folder, cause))?;
        Ok(Self { file: Arc::new(file.into()), place: folder.into(), offset: 0, entries: first..first })
    }

    /// Does `work` with the file placed at an entry of so many bytes.
    fn at(
        &self,
        entry: usize,
        bytes: usize,
        work: impl FnOnce(&mut File) -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset + (entry - self.entries.start) as u64 * bytes as u64))?;
        work(&mut file)
    }

    /// `values` are `count` whole entries.
    pub fn append(&mut self, values: &[f32], count: usize) -> Result<()> {
        let write = |file: &mut File| {
            let bytes = |part: &[f32]| part.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>();
            values.chunks(1 << 16).try_for_each(|part| file.write_all(bytes(part).as_flattened()))
        };
        self.at(self.entries.end, size_of_val(values) / count, write)
            .map_err(|cause| Error::writing(&self.place, cause))?;
        self.entries.end += count;
        Ok(())
    }

    pub fn read(&self, entry: usize, values: &mut [f32]) -> Result<()> {
        self.at(entry, size_of_val(values), |file| file.read_exact(bytemuck::cast_slice_mut(values))).map_err(
            |cause| {
                let remedy = "Check the disk, and leave the file alone while echofront runs";
                Error::run(format!("cannot read the history back from {}: {cause}. {remedy}", self.place.display()))
            },
        )?;
        for value in values {
            *value = f32::from_le_bytes(value.to_ne_bytes());
        }
        Ok(())
    }
}
