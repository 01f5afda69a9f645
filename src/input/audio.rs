//! WAV files.

use super::text;
use crate::error::{Error, Result};
use std::path::Path;

const MAX_WAV_MEGABYTES: u64 = 1024;

/// One channel's samples, with full scale as 1, and their rate.
pub fn read_wav(path: &Path, channel: Option<usize>) -> Result<(Vec<f64>, f64)> {
    let unreadable =
        |cause: hound::Error| Error::input(format!("{}: {cause}. Save it as an uncompressed WAV file", path.display()));
    let bytes = text::read_bytes(path, MAX_WAV_MEGABYTES)?;
    let reader = hound::WavReader::new(&bytes[..]).map_err(unreadable)?;
    let (format, announced) = (reader.spec(), reader.len() as usize);
    let channels = usize::from(format.channels);
    if announced * usize::from(format.bits_per_sample / 8) > bytes.len()
        || format.sample_rate == 0
        || !(8..=32).contains(&format.bits_per_sample)
    {
        return Err(Error::input(format!(
            "{}: its header announces {announced} samples, which the file does not hold. Save it again",
            path.display()
        )));
    }
    let samples: Vec<f64> = match format.sample_format {
        hound::SampleFormat::Float => {
            reader.into_samples::<f32>().map(|sample| sample.map(f64::from)).collect::<hound::Result<_>>()
        }
        hound::SampleFormat::Int => reader
            .into_samples::<i32>()
            .map(|sample| Ok(f64::from(sample?) / 2f64.powi(i32::from(format.bits_per_sample) - 1)))
            .collect(),
    }
    .map_err(unreadable)?;
    let are_equal = samples.chunks(channels).all(|frame| frame.iter().all(|&sample| sample == frame[0]));
    match channel.or(are_equal.then_some(1)).filter(|&channel| channel <= channels) {
        Some(channel) => {
            Ok((samples.into_iter().skip(channel - 1).step_by(channels).collect(), format.sample_rate.into()))
        }
        None => Err(Error::input(format!(
            "{} has {channels} channel(s). Choose one with `channel`, counted from 1",
            path.display()
        ))),
    }
}
