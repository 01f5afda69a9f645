//! An output folder that never loses earlier work by accident.

use super::picture::Picture;
use crate::error::{Error, Result};
use std::fs;
use std::fs::{File, TryLockError};
use std::io::{BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

/// Lists the files that echofront wrote, so that `--force` removes those and nothing else. Whoever writes into the
/// folder holds a lock on it, which the system releases when that process ends in any way.
const MANIFEST: &str = ".echofront-files";

pub struct Folder {
    pub path: PathBuf,
    /// In the order of writing.
    pub files: Vec<String>,
    /// The pictures and the sounds of this run, each with its caption.
    pub exhibits: Vec<(String, String)>,
    /// Locked, and read to its end.
    manifest: File,
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Closing the file would not release the lock while a child process that is starting has a copy of it.
        let _ = self.manifest.unlock();
    }
}

impl Folder {
    /// Refuses a folder that holds anything, unless `force` is set. Changes nothing.
    pub fn check_is_free(path: &Path, force: bool) -> Result<()> {
        if path.exists() && !path.is_dir() {
            return Err(Error::input(format!("{} is a file. Choose a folder for --out", path.display())));
        }
        // A manifest alone lists nothing that could be lost.
        if !force && fs::read_dir(path).is_ok_and(|entries| entries.flatten().any(|own| own.file_name() != MANIFEST)) {
            let remedy = "Choose another --out, or pass --force to replace the earlier results";
            return Err(Error::input(format!("the folder {} is not empty. {remedy}", path.display())));
        }
        Ok(())
    }

    /// Whether echofront has written into it.
    pub fn is_ours(path: &Path) -> bool {
        path.join(MANIFEST).exists()
    }

    /// Starts afresh, in a folder that is empty unless `force` is set.
    pub fn create(path: &Path, force: bool) -> Result<Self> {
        Self::replace(path, force, &[])
    }

    /// Starts afresh, and removes the files that echofront wrote there before, except the `inputs` of the run to come.
    pub fn replace(path: &Path, force: bool, inputs: &[&Path]) -> Result<Self> {
        Self::check_is_free(path, force)?;
        let mut folder = Self::open(path)?;
        // Another run may have come and gone before the lock was taken.
        Self::check_is_free(path, force)?;
        let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        for file in folder.files.drain(..).map(|name| path.join(name)) {
            if file.is_file() && !file.canonicalize().is_ok_and(|file| inputs.contains(&file)) {
                fs::remove_file(&file).map_err(|cause| Error::writing(&file, cause))?;
            }
        }
        let emptied = folder.manifest.set_len(0).and_then(|()| folder.manifest.rewind());
        emptied.map_err(|cause| Error::writing(&path.join(MANIFEST), cause)).map(|()| folder)
    }

    /// Adds to a folder, which no other run may be writing into.
    pub fn open(path: &Path) -> Result<Self> {
        let unwritable = |cause| Error::writing(path, cause);
        fs::create_dir_all(path).map_err(unwritable)?;
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        let mut manifest = options.open(path.join(MANIFEST)).map_err(unwritable)?;
        // Some file systems of clusters have no locks. That is any other error, and must not stop a run.
        if let Err(TryLockError::WouldBlock) = manifest.try_lock() {
            return Err(Error::input(format!(
                "another run is writing into the folder {}. Wait until it has ended, or choose another --out",
                path.display()
            )));
        }
        let mut listed = Vec::new();
        manifest.read_to_end(&mut listed).map_err(unwritable)?;
        let is_plain = |name: &&str| Path::new(name).file_name().is_some_and(|last| last == *name);
        let files = String::from_utf8_lossy(&listed).lines().filter(is_plain).map(String::from).collect();
        Ok(Self { path: path.into(), files, exhibits: Vec::new(), manifest })
    }

    /// The path of a file that is about to be written.
    pub fn claim(&mut self, name: &str) -> Result<PathBuf> {
        if !self.files.iter().any(|known| known == name) {
            writeln!(self.manifest, "{name}").map_err(|cause| Error::writing(&self.path.join(MANIFEST), cause))?;
            self.files.push(name.into());
        }
        Ok(self.path.join(name))
    }

    /// Writes a file whole or not at all: an earlier one of that name stays until the new one is complete.
    pub fn write<T>(&mut self, name: &str, fill: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<T>) -> Result<T> {
        let (path, partial) = (self.claim(name)?, self.path.join(format!("{name}.partial")));
        let opened = File::options().read(true).write(true).create(true).truncate(true).open(&partial);
        let outcome = opened.map(BufWriter::new).and_then(|mut file| {
            let filled = fill(&mut file)?;
            file.flush()?;
            file.get_ref().sync_data()?;
            fs::rename(&partial, &path).map(|()| filled)
        });
        outcome.map_err(|cause| {
            // The first error is the one to report; a partial file that stays behind does no harm.
            let _ = fs::remove_file(&partial);
            Error::writing(&path, cause)
        })
    }

    /// Puts one of its files in the place of another or, without one, removes it. A file that is not there is no error.
    pub fn retire(&mut self, name: &str, replaced: Option<&str>) -> Result<()> {
        let path = self.path.join(name);
        let outcome = match replaced {
            Some(replaced) => fs::rename(&path, self.claim(replaced)?),
            None if path.exists() => fs::remove_file(&path),
            None => Ok(()),
        };
        self.files.retain(|known| known != name);
        outcome.map_err(|cause| Error::writing(&path, cause))
    }

    pub fn write_json(&mut self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, |file| {
            serde_json::to_writer_pretty(&mut *file, value).map_err(Into::into).and_then(|()| writeln!(file))
        })
    }

    /// Gives one of its files a place in the report.
    pub fn exhibit(&mut self, name: &str, caption: &str) {
        self.exhibits.retain(|(known, _)| known != name);
        self.exhibits.push((name.into(), caption.into()));
    }

    /// An animated PNG that loops at twelve frames a second. The frames have one size.
    pub fn write_animation(&mut self, name: &str, frames: &[Picture]) -> Result<()> {
        let Some(first) = frames.first() else { return Ok(()) };
        self.exhibit(name, &first.caption);
        self.write(name, |file| {
            let mut encoder = png::Encoder::new(file, first.width, first.height);
            encoder.set_color(png::ColorType::Rgb);
            if frames.len() > 1 {
                encoder.set_animated(frames.len() as u32, 0)?;
                encoder.set_frame_delay(1, 12)?;
            }
            let mut writer = encoder.write_header()?;
            frames.iter().try_for_each(|frame| writer.write_image_data(frame.bytes()))?;
            Ok(writer.finish()?)
        })
    }

    /// A plot also gets an SVG file of the same name.
    pub fn write_png(&mut self, name: &str, picture: &Picture) -> Result<()> {
        if let Some(svg) = &picture.svg {
            self.write(&format!("{}.svg", name.trim_end_matches(".png")), |file| file.write_all(svg.as_bytes()))?;
        }
        self.write_animation(name, std::slice::from_ref(picture))
    }
}

/// The `summary.json` of a run folder. Null if there is none.
pub fn read_summary(folder: &Path) -> serde_json::Value {
    let bytes = std::fs::read(folder.join("summary.json")).unwrap_or_default();
    serde_json::from_slice(&bytes).unwrap_or_default()
}

/// A user's text as a single, harmless file name.
pub fn file_name(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.' | '=');
    let name: String = text.chars().take(60).map(|c| if is_plain(c) { c } else { '_' }).collect();
    if name.starts_with(['.', '-']) || name.is_empty() { format!("_{name}") } else { name }
}

/// The name of a file that belongs to one sensor.
pub fn sensor_file(number: usize, name: &str, extension: &str) -> String {
    format!("sensor-{number}-{}.{extension}", file_name(&name.chars().take(40).collect::<String>()))
}
