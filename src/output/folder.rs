//! An output folder that never loses earlier work by accident.

use crate::error::{Error, Result};
use image::RgbImage;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

/// Lists the files that echofront wrote, so that `--force` removes those and nothing else.
const MANIFEST: &str = ".echofront-files";

pub struct Folder {
    pub path: PathBuf,
    /// In the order of writing.
    pub files: Vec<String>,
}

impl Folder {
    /// Refuses a folder that holds anything, unless `force` is set. Changes nothing.
    pub fn check_is_free(path: &Path, force: bool) -> Result<()> {
        if path.exists() && !path.is_dir() {
            return Err(Error::input(format!("{} is a file. Choose a folder for --out", path.display())));
        }
        if !force && fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some()) {
            let remedy = "Choose another --out, or pass --force to replace the earlier results";
            return Err(Error::input(format!("the folder {} is not empty. {remedy}", path.display())));
        }
        Ok(())
    }

    /// Starts afresh. With `force`, the files of an earlier run are removed first.
    pub fn create(path: &Path, force: bool) -> Result<Self> {
        Self::check_is_free(path, force)?;
        let mut folder = Self::open(path)?;
        for name in folder.files.drain(..).chain([MANIFEST.into()]) {
            let file = path.join(name);
            if file.is_file() {
                fs::remove_file(&file).map_err(|cause| Error::writing(&file, cause))?;
            }
        }
        Ok(folder)
    }

    /// Adds to a folder.
    pub fn open(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(|cause| Error::writing(path, cause))?;
        let listed = fs::read_to_string(path.join(MANIFEST)).unwrap_or_default();
        let files = listed.lines().filter(|name| *name == file_name(name)).map(String::from).collect();
        Ok(Self { path: path.into(), files })
    }

    /// The path of a file that is about to be written.
    pub fn claim(&mut self, name: &str) -> Result<PathBuf> {
        if !self.files.iter().any(|known| known == name) {
            let manifest = self.path.join(MANIFEST);
            let append = File::options().create(true).append(true).open(&manifest);
            append.and_then(|mut file| writeln!(file, "{name}")).map_err(|cause| Error::writing(&manifest, cause))?;
            self.files.push(name.into());
        }
        Ok(self.path.join(name))
    }

    /// Writes a file whole or not at all: an earlier one of that name stays until the new one is complete.
    pub fn write(&mut self, name: &str, fill: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> Result<()> {
        let (path, partial) = (self.claim(name)?, self.path.join(format!("{name}.partial")));
        let outcome = File::create(&partial).map(BufWriter::new).and_then(|mut file| {
            fill(&mut file)?;
            file.flush()?;
            file.get_ref().sync_data()?;
            fs::rename(&partial, &path)
        });
        outcome.map_err(|cause| {
            // The first error is the one to report; a partial file that stays behind does no harm.
            let _ = fs::remove_file(&partial);
            Error::writing(&path, cause)
        })
    }

    pub fn write_json(&mut self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, |file| {
            serde_json::to_writer_pretty(&mut *file, value).map_err(Into::into).and_then(|()| writeln!(file))
        })
    }

    pub fn write_png(&mut self, name: &str, picture: &RgbImage) -> Result<()> {
        use image::codecs::png::{CompressionType, FilterType, PngEncoder};
        self.write(name, |file| {
            let encoder = PngEncoder::new_with_quality(file, CompressionType::Default, FilterType::Adaptive);
            picture.write_with_encoder(encoder).map_err(std::io::Error::other)
        })
    }
}

/// A user's text as a single, harmless file name.
pub fn file_name(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.' | '=');
    let name: String = text.chars().take(60).map(|c| if is_plain(c) { c } else { '_' }).collect();
    if name.starts_with(['.', '-']) || name.is_empty() { format!("_{name}") } else { name }
}
