//! `scene.bin`: the numbers that a run made of its files and of its generated shapes. Its values are f64, array after array.

use super::container::{Container, Put, damaged, write_container};
use crate::error::Result;
use crate::output::Folder;
use crate::scenario::{Input, Numbers};
use serde::{Deserialize, Serialize};
use std::io::Read;
use std::path::Path;

pub const SCENE_FILE: &str = "scene.bin";

#[derive(Serialize, Deserialize)]
struct StoredInput {
    input: Input,
    /// The length of each of its arrays.
    lengths: Vec<usize>,
    names: Vec<Vec<String>>,
}

pub fn save_inputs(inputs: &[Input], folder: &mut Folder) -> Result<()> {
    let stored = |input: &Input| StoredInput {
        input: input.clone(),
        lengths: input.numbers.arrays.iter().map(Vec::len).collect(),
        names: input.numbers.names.clone(),
    };
    let values = |put: Put| {
        let mut portions =
            inputs.iter().flat_map(|input| &input.numbers.arrays).flat_map(|array| array.chunks(1 << 12));
        portions.try_for_each(|values| {
            put(values.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().as_flattened())
        })
    };
    folder.write(SCENE_FILE, |file| write_container(file, &inputs.iter().map(stored).collect::<Vec<_>>(), &values))
}

pub fn load_inputs(folder: &Path) -> Result<Vec<Input>> {
    let (path, mut bytes) = (folder.join(SCENE_FILE), Vec::new());
    let Container { mut file, header, .. } = Container::open(&path, |_| true)?;
    file.read_to_end(&mut bytes).map_err(|_| damaged(&path))?;
    let mut values = bytes.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value));
    let restore = |StoredInput { input, lengths, names }| {
        let arrays = lengths.into_iter().map(|length| values.by_ref().take(length).collect()).collect();
        Input { numbers: Numbers { arrays, names }.into(), ..input }
    };
    let stored: Vec<StoredInput> = serde_json::from_slice::<Vec<StoredInput>>(&header).map_err(|_| damaged(&path))?;
    Ok(stored.into_iter().map(restore).collect())
}
