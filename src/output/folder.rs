//! An output folder that never loses earlier work by accident.

use super::picture::Picture;
use crate::error::{Error, Result};
use std::fs;
use std::fs::File;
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

    /// Whether echofront has written into it.
    pub fn is_ours(path: &Path) -> bool {
        path.join(MANIFEST).exists()
    }

    /// Starts afresh, in a folder that is empty unless `force` is set.
    pub fn create(path: &Path, force: bool) -> Result<Self> {
        Self::check_is_free(path, force).and_then(|()| Self::replace(path, &[]))
    }

    /// Removes the files that echofront wrote there before, except the `inputs` of the run to come.
    pub fn replace(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let (mut folder, inputs) =
            (Self::open(path)?, inputs.iter().filter_map(|input| input.canonicalize().ok()).collect::<Vec<_>>());
        for file in folder.files.drain(..).chain([MANIFEST.into()]).map(|name| path.join(name)) {
            if file.is_file() && !file.canonicalize().is_ok_and(|file| inputs.contains(&file)) {
                fs::remove_file(&file).map_err(|cause| Error::writing(&file, cause))?;
            }
        }
        Ok(folder)
    }

    /// Adds to a folder.
    pub fn open(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(|cause| Error::writing(path, cause))?;
        let listed = fs::read_to_string(path.join(MANIFEST)).unwrap_or_default();
        let files = listed
            .lines()
            .filter(|name| Path::new(name).file_name().is_some_and(|own| own == *name))
            .map(String::from)
            .collect();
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

    /// An animated PNG that loops at twelve frames a second. The frames have one size.
    pub fn write_animation(&mut self, name: &str, frames: &[Picture]) -> Result<()> {
        let Some(first) = frames.first() else { return Ok(()) };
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

    pub fn write_png(&mut self, name: &str, picture: &Picture) -> Result<()> {
        self.write_animation(name, std::slice::from_ref(picture))
    }
}

/// A user's text as a single, harmless file name.
pub fn file_name(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.' | '=');
    let name: String = text.chars().take(60).map(|c| if is_plain(c) { c } else { '_' }).collect();
    if name.starts_with(['.', '-']) || name.is_empty() { format!("_{name}") } else { name }
}
