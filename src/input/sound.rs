//! Sound files: WAV, AIFF and FLAC, decoded by `symphonia`.

use super::text;
use crate::error::{Error, Result};
use std::io::{Cursor, ErrorKind};
use std::path::Path;
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::TrackType;
use symphonia::core::io::MediaSourceStream;

/// The extensions of sound files. Those of lossy formats are among them, so that the error names the right cause.
pub const SOUND_EXTENSIONS: [&str; 10] = ["wav", "wave", "bwf", "flac", "aif", "aiff", "mp3", "ogg", "m4a", "opus"];
const MAX_MEGABYTES: u64 = 1024;
/// The most samples of all channels together. They take 2 GB.
const MOST_SAMPLES: usize = 1 << 28;
/// A writer that cannot seek puts this length in the header of a WAV file, or a larger one, or zero.
const UNKNOWN_LENGTH: u32 = 0x7ff0_0000;

/// One channel's samples, with full scale as 1, and their rate in hertz. `channel` counts from 1.
pub fn read_sound(path: &Path, channel: Option<usize>) -> Result<(Vec<f64>, f64)> {
    parse_sound(text::read_bytes(path, MAX_MEGABYTES)?, channel)
        .map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
}

struct Sound {
    /// Frame after frame, each with one sample for each channel.
    samples: Vec<f64>,
    channels: usize,
    rate: u32,
    /// The frames that the header announces.
    announced: Option<u64>,
}

fn parse_sound(mut bytes: Vec<u8>, channel: Option<usize>) -> std::result::Result<(Vec<f64>, f64), String> {
    state_wav_length(&mut bytes);
    let has_spare_byte = state_wav_word(&mut bytes) == Some([24, 32]);
    let Sound { samples, channels, rate, announced } = decode(bytes).map_err(|cause| {
        format!("it cannot be decoded ({cause}). Save it again as FLAC, or as a WAV file of PCM or float samples")
    })?;
    let frames = samples.chunks_exact(channels);
    if let Some(announced) = announced.filter(|&announced| announced != frames.len() as u64) {
        return Err(format!("it announces {announced} samples, but holds {}. Save or copy it again", frames.len()));
    }
    let are_equal = || frames.clone().all(|frame| frame.iter().all(|&sample| sample == frame[0]));
    let Some(channel) = channel.or_else(|| are_equal().then_some(1)).filter(|&channel| channel <= channels) else {
        return Err(format!("it has {channels} channel(s). Choose one with `channel`, counted from 1"));
    };
    let mut chosen: Vec<f64> = frames.map(|frame| frame[channel - 1]).collect();
    if has_spare_byte {
        raise_low_samples(&mut chosen);
    }
    Ok((chosen, rate.into()))
}

fn decode(bytes: Vec<u8>) -> std::result::Result<Sound, DecodeError> {
    let stream = MediaSourceStream::new(Box::new(Cursor::new(bytes)), Default::default());
    let mut format =
        symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default())?;
    let no_sound = || DecodeError::Unsupported("it holds no sound");
    let track = format.default_track(TrackType::Audio).ok_or_else(no_sound)?;
    let codec = track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or_else(no_sound)?;
    let mut sound = Sound {
        samples: Vec::new(),
        channels: codec.channels.as_ref().map(|all| all.count()).filter(|&count| count > 0).ok_or_else(no_sound)?,
        rate: codec.sample_rate.filter(|&rate| rate > 0).ok_or_else(no_sound)?,
        announced: track.num_frames,
    };
    let mut decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &Default::default())?;
    while sound.samples.len() <= MOST_SAMPLES {
        let packet = match format.next_packet() {
            Ok(Some(packet)) => packet,
            Ok(None) => return Ok(sound),
            Err(DecodeError::IoError(cause)) if cause.kind() == ErrorKind::UnexpectedEof => return Ok(sound),
            Err(cause) => return Err(cause),
        };
        let (block, start) = (decoder.decode(&packet)?, sound.samples.len());
        sound.samples.resize(start + block.samples_interleaved(), 0.0);
        block.copy_to_slice_interleaved(&mut sound.samples[start..]);
    }
    Err(DecodeError::LimitError("it has over 268 million samples"))
}

/// Puts the true length into the header of a WAV file that has none there: RF64 keeps it in a chunk of its own, and
/// a pipe or a recorder that was switched off leaves it open.
fn state_wav_length(bytes: &mut [u8]) {
    let (Some(tag @ (b"RIFF" | b"RF64" | b"BW64")), Some(b"WAVE")) = (bytes.get(..4), bytes.get(8..12)) else { return };
    let number = |at: usize| bytes.get(at..).and_then(|rest| rest.first_chunk()).map(|&own| u32::from_le_bytes(own));
    let is_open = |at: &usize| number(at + 4).is_some_and(|length| length == 0 || length >= UNKNOWN_LENGTH);
    let Some(at) = bytes.windows(4).position(|name| name == b"data").filter(is_open) else { return };
    let length = number(28).filter(|_| tag != b"RIFF").unwrap_or((bytes.len() - at - 8) as u32);
    bytes[..8].copy_from_slice(b"RIFF\xff\xff\xff\xff");
    bytes[at + 4..at + 8].copy_from_slice(&length.to_le_bytes());
}

/// The bits that are in use in each word of a WAV file of integers, and the bits of the word. The header is given the
/// latter, since the decoder would take the former for the size of a word.
fn state_wav_word(bytes: &mut [u8]) -> Option<[u16; 2]> {
    let start = bytes.windows(4).position(|name| name == b"fmt ").filter(|_| bytes.starts_with(b"RIFF"))? + 8;
    let field = |at: usize| bytes.get(start + at..)?.first_chunk().map(|&own| u16::from_le_bytes(own));
    let is_extensible = field(0)? == 0xfffe;
    let (encoding, used) = if is_extensible { (field(24)?, field(18)?) } else { (field(0)?, field(14)?) };
    let word = field(12)?.checked_div(field(2)?)?.checked_mul(8).filter(|&word| encoding == 1 && word >= used)?;
    bytes[start + 14..start + 16].copy_from_slice(&word.to_le_bytes());
    Some([used, word])
}

/// The standard puts 24 bits at the top of a word of 32, and some recorders at the bottom, where they would be 48 dB
/// too faint. There the lowest bits are in use, and the highest are not.
fn raise_low_samples(samples: &mut [f64]) {
    let word = |sample: f64| (sample * 2f64.powi(31)) as i32;
    if samples.iter().any(|&own| word(own) & 0xff != 0) && samples.iter().all(|&own| matches!(word(own) >> 23, -1..=1))
    {
        samples.iter_mut().for_each(|own| *own = f64::from(word(*own) << 8) / 2f64.powi(31));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES: [f64; 5] = [0.0, 0.3, -0.7, 0.999, -1e-3];
    const PCM: u64 = 1;
    const FLOAT: u64 = 3;
    const EXTENSIBLE: u64 = 0xfffe;

    /// A mono WAV file with a chunk of odd length before its samples.
    fn file(encoding: u64, [size, bits]: [usize; 2], word_of: &dyn Fn(f64) -> u64, style: &str) -> Vec<u8> {
        let number = |value: u64, size: usize| value.to_le_bytes()[..size].to_vec();
        let chunk = |name: &[u8], length: u64, body: &[u8]| [name, &number(length, 4), body].concat();
        let (size, bits) = (size as u64, bits as u64);
        let mut fields = vec![(encoding, 2), (1, 2), (8000, 4), (8000 * size, 4), (size, 2), (bits, 2)];
        if style == "extensible" {
            (fields[0], fields[5]) = ((EXTENSIBLE, 2), (8 * size, 2));
            fields.extend([(22, 2), (bits, 2), (4, 4), (encoding, 4), (0x10_0000, 4), (0x719b_3800_aa00_0080, 8)]);
        }
        let format: Vec<u8> = fields.into_iter().flat_map(|(value, size)| number(value, size)).collect();
        let data: Vec<u8> = SAMPLES.iter().flat_map(|&sample| number(word_of(sample), size as usize)).collect();
        let stated = |length: usize| match style {
            "piped" | "RF64" => 0xffff_ffff,
            "unfinished" => 0,
            _ => length as u64,
        };
        let mut chunks = vec![
            b"WAVE".to_vec(),
            chunk(b"fmt ", format.len() as u64, &format),
            chunk(b"note", 3, b"abc\0"),
            chunk(b"data", stated(data.len()), &data),
        ];
        if style == "RF64" {
            chunks.insert(1, chunk(b"ds64", 28, &[number(0, 8), number(data.len() as u64, 8), vec![0; 12]].concat()));
            chunks.push(chunk(b"iXML", 8, b"trailing"));
        }
        let body = chunks.concat();
        chunk(if style == "RF64" { b"RF64" } else { b"RIFF" }, stated(body.len()), &body)
    }

    fn whole(sample: f64, bits: i32) -> u64 {
        (sample * 2f64.powi(bits - 1)).round() as i64 as u64
    }

    fn assert_holds_the_samples(bytes: Vec<u8>, bits: usize, what: &str) {
        let (samples, rate) = parse_sound(bytes, None).unwrap_or_else(|cause| panic!("{what}: {cause}"));
        let unit = 0.5f64.powi(bits.min(24) as i32 - 1);
        let is_right = samples.len() == 5 && samples.iter().zip(SAMPLES).all(|(got, want)| (got - want).abs() <= unit);
        assert!(is_right && rate == 8000.0, "{what}: {samples:?}");
    }

    #[test]
    fn every_layout_gives_the_same_samples() {
        type Encode<'a> = &'a dyn Fn(f64) -> u64;
        let layouts: [(u64, [usize; 2], Encode); 6] = [
            (PCM, [1, 8], &|sample| (128.0 + 128.0 * sample) as u64),
            (PCM, [2, 16], &|sample| whole(sample, 16)),
            (PCM, [3, 24], &|sample| whole(sample, 24)),
            (PCM, [4, 32], &|sample| whole(sample, 32)),
            (FLOAT, [4, 32], &|sample| (sample as f32).to_bits().into()),
            (FLOAT, [8, 64], &f64::to_bits),
        ];
        for (encoding, sizes, word_of) in layouts {
            for style in ["plain", "extensible", "RF64", "piped", "unfinished"] {
                let label = format!("{sizes:?} {style}");
                assert_holds_the_samples(file(encoding, sizes, word_of, style), sizes[1], &label);
            }
        }
    }

    #[test]
    fn short_samples_in_long_words_are_read_at_their_level() {
        let placings: [&dyn Fn(f64) -> u64; 3] =
            [&|sample| whole(sample, 24) << 8, &|sample| whole(sample, 24), &|sample| whole(sample, 24) & 0xff_ffff];
        for (index, word_of) in placings.into_iter().enumerate() {
            for style in ["plain", "extensible"] {
                assert_holds_the_samples(file(PCM, [4, 24], word_of, style), 24, &format!("placing {index}, {style}"));
            }
        }
    }

    /// The remainder of a division by a polynomial of so many `bits`, whose highest term is left out.
    fn checksum(bytes: &[u8], polynomial: u32, bits: u32) -> u32 {
        let shift = |sum: u32, _| (sum << 1 ^ if sum >> (bits - 1) == 1 { polynomial } else { 0 }) & ((1 << bits) - 1);
        bytes.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte) << (bits - 8), shift))
    }

    #[test]
    fn a_flac_file_gives_the_same_samples() {
        // The stream's facts, and one frame of 16 bits whose samples stand as they are.
        let facts = (8000 << 44 | 15 << 36 | SAMPLES.len() as u64).to_be_bytes();
        let start = [&b"fLaC\x80\0\0\x22\0\x10\0\x10\0\0\0\0\0\0"[..], &facts, &[0; 16]].concat();
        let mut frame = vec![0xff, 0xf8, 0x64, 0x08, 0, SAMPLES.len() as u8 - 1];
        frame.extend([checksum(&frame, 0x07, 8) as u8, 0x02]);
        frame.extend(SAMPLES.iter().flat_map(|&sample| (whole(sample, 16) as u16).to_be_bytes()));
        frame.extend((checksum(&frame, 0x8005, 16) as u16).to_be_bytes());
        assert_holds_the_samples([start, frame].concat(), 16, "FLAC");
    }

    #[test]
    fn a_damaged_file_gives_samples_or_an_error() {
        let (intact, mut random) =
            (file(PCM, [4, 24], &|sample| whole(sample, 24) << 8, "extensible"), fastrand::Rng::with_seed(14));
        assert!(parse_sound(intact[..intact.len() - 3].to_vec(), None).unwrap_err().contains("announces 5 samples"));
        let mut outcomes = [0; 2];
        for _ in 0..20_000 {
            let mut bytes = intact[..random.usize(1..4 * intact.len()).min(intact.len())].to_vec();
            let place = random.usize(..bytes.len());
            bytes[place] = random.u8(..) >> random.u8(..8);
            outcomes[usize::from(parse_sound(bytes, None).is_ok())] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 2000), "{outcomes:?}");
    }
}
