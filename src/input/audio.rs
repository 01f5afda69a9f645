//! WAV files as recorders, editors and pipes write them: RIFF, RIFX and RF64, with integer, float or G.711 samples.

use super::text;
use crate::error::{Error, Result};
use std::path::Path;

const MAX_MEGABYTES: u64 = 1024;
/// A writer that cannot seek puts this length in the header, or a larger one, or zero.
const UNKNOWN_LENGTH: usize = 0x7ff0_0000;

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const EXTENSIBLE: u64 = 0xfffe;

/// One channel's samples, with full scale as 1, and their rate.
pub fn read_wav(path: &Path, channel: Option<usize>) -> Result<(Vec<f64>, f64)> {
    parse_wav(&text::read_bytes(path, MAX_MEGABYTES)?, channel)
        .map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
}

struct Wav<'a> {
    is_big_endian: bool,
    format: &'a [u8],
    data: &'a [u8],
}

fn parse_wav(bytes: &[u8], channel: Option<usize>) -> std::result::Result<(Vec<f64>, f64), String> {
    let wav = Wav::find_chunks(bytes)?;
    let field = |at: usize, size: usize| wav.format.get(at..at + size).map_or(0, |bytes| wav.unsigned(bytes));
    let (channels, rate, frame, bits) = (field(2, 2) as usize, field(4, 4), field(12, 2) as usize, field(14, 2));
    let (encoding, bits) = if field(0, 2) == EXTENSIBLE { (field(24, 4), field(18, 2)) } else { (field(0, 2), bits) };
    if channels == 0 || rate == 0 || frame == 0 || frame % channels != 0 {
        return Err("its format chunk is damaged. Save it again".into());
    }
    let size = frame / channels;
    let frames = || wav.data.chunks_exact(frame);
    let are_equal = || frames().all(|frame| frame.chunks(size).all(|sample| sample == &frame[..size]));
    let Some(channel) = channel.or_else(|| are_equal().then_some(1)).filter(|&channel| channel <= channels) else {
        return Err(format!("it has {channels} channel(s). Choose one with `channel`, counted from 1"));
    };
    let words = frames().map(|frame| wav.unsigned(&frame[(channel - 1) * size..][..size.min(8)]));
    let samples = match (encoding, size) {
        (PCM, 1) => words.map(|word| (word as f64 - 128.0) / 128.0).collect(),
        (PCM, 2..=8) => integers(&words.collect::<Vec<_>>(), 8 * size as u32, bits as u32),
        (FLOAT, 4) => words.map(|word| f32::from_bits(word as u32).into()).collect(),
        (FLOAT, 8) => words.map(f64::from_bits).collect(),
        (A_LAW, 1) => words.map(a_law).collect(),
        (MU_LAW, 1) => words.map(mu_law).collect(),
        _ => {
            return Err(format!(
                "its encoding, number {encoding} in {size} byte(s), is not read. Save it as uncompressed PCM or float"
            ));
        }
    };
    Ok((samples, rate as f64))
}

impl<'a> Wav<'a> {
    fn find_chunks(bytes: &'a [u8]) -> std::result::Result<Self, String> {
        let (Some(tag @ (b"RIFF" | b"RIFX" | b"RF64" | b"BW64")), Some(b"WAVE")) = (bytes.get(..4), bytes.get(8..12))
        else {
            return Err("it does not begin as a WAV file does. Convert it to an uncompressed WAV file".into());
        };
        let (mut wav, mut at) = (Self { is_big_endian: tag == b"RIFX", format: &[], data: &[] }, 12);
        let (mut has_data, mut long_length) = (false, None);
        while let Some((header, rest)) = bytes.get(at..).and_then(|rest| rest.split_at_checked(8)) {
            let mut length = wav.unsigned(&header[4..]) as usize;
            match &header[..4] {
                b"fmt " => wav.format = &rest[..length.min(rest.len())],
                b"ds64" => long_length = rest.get(8..16).map(|bytes| wav.unsigned(bytes) as usize),
                b"data" => {
                    length = long_length.unwrap_or(length);
                    length = if length == 0 || length >= UNKNOWN_LENGTH { rest.len() } else { length };
                    let cut = || {
                        format!(
                            "byte {at}: it announces {length} bytes of samples, but only {} follow. Save or copy it again",
                            rest.len()
                        )
                    };
                    (wav.data, has_data) = (rest.get(..length).ok_or_else(cut)?, true);
                }
                _ => {}
            }
            if has_data && !wav.format.is_empty() {
                return Ok(wav);
            }
            at = (at + 8).saturating_add(length);
            // A chunk of odd length should be followed by a spare byte, which some writers leave out.
            let is_name = |name: &[u8]| name.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte));
            let begins_here =
                bytes.get(at..).and_then(|rest| rest.get(..4)).is_some_and(|name| is_name(name) && name[0] != b' ');
            at = at.saturating_add(usize::from(length % 2 == 1 && !begins_here));
        }
        Err("it lacks a format chunk or a data chunk. Save or copy it again".into())
    }

    fn unsigned(&self, bytes: &[u8]) -> u64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }
}

/// Samples of `bits` bits in words of `width`. The standard puts them at the top of the word, and some recorders at the
/// bottom. There the spare bits are zero or repeat the sign, and the lowest ones are in use.
fn integers(words: &[u64], width: u32, bits: u32) -> Vec<f64> {
    let signed = |word: u64, bits: u32| (word << (64 - bits)) as i64 >> (64 - bits);
    let is_at_bottom = (8..width).contains(&bits)
        && words.iter().any(|word| word.trailing_zeros() < width - bits)
        && words.iter().all(|&word| word >> bits == 0 || signed(word, width) == signed(word, bits));
    let bits = if is_at_bottom { bits } else { width };
    words.iter().map(|&word| signed(word, bits) as f64 / 2f64.powi(bits as i32 - 1)).collect()
}

/// G.711 has a sign, three bits of exponent and four of mantissa.
fn a_law(code: u64) -> f64 {
    let (code, mantissa) = (code ^ 0x55, 2 * ((code ^ 0x55) & 15) + 1);
    let size = match code >> 4 & 7 {
        0 => mantissa,
        exponent => (mantissa + 32) << (exponent - 1),
    };
    size as f64 / if code & 0x80 == 0 { -4096.0 } else { 4096.0 }
}

fn mu_law(code: u64) -> f64 {
    let size = ((2 * (!code & 15) + 33) << (!code >> 4 & 7)) - 33;
    size as f64 / if code & 0x80 == 0 { -8192.0 } else { 8192.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES: [f64; 5] = [0.0, 0.3, -0.7, 0.999, -1e-3];

    /// A mono file with a chunk of odd length before its samples.
    fn file(encoding: u64, [size, bits]: [usize; 2], word_of: &dyn Fn(f64) -> u64, style: &str) -> Vec<u8> {
        let number = |value: u64, size: usize| match style {
            "RIFX" => value.to_be_bytes()[8 - size..].to_vec(),
            _ => value.to_le_bytes()[..size].to_vec(),
        };
        let (size, bits, is_extensible) = (size as u64, bits as u64, style == "extensible");
        let mut fields = vec![(encoding, 2), (1, 2), (8000, 4), (8000 * size, 4), (size, 2), (bits, 2)];
        if is_extensible {
            (fields[0], fields[5]) = ((EXTENSIBLE, 2), (8 * size, 2));
            fields.extend([(22, 2), (bits, 2), (4, 4), (encoding, 4), (0, 4), (0, 8)]);
        }
        let format: Vec<u8> = fields.into_iter().flat_map(|(value, size)| number(value, size)).collect();
        let data: Vec<u8> = SAMPLES.iter().flat_map(|&sample| number(word_of(sample), size as usize)).collect();
        let length = match style {
            "piped" => 0xffff_ffff,
            "unfinished" => 0,
            _ => data.len() as u64,
        };
        let head: &[u8] = if style == "RIFX" { b"RIFX\0\0\0\0WAVEfmt " } else { b"RIFF\0\0\0\0WAVEfmt " };
        let note: &[u8] = if style == "unpadded" { b"abc" } else { b"abc\0" };
        [
            head,
            &number(format.len() as u64, 4),
            &format,
            b"note",
            &number(3, 4),
            note,
            b"data",
            &number(length, 4),
            &data,
        ]
        .concat()
    }

    #[test]
    fn every_layout_gives_the_same_samples() {
        let whole = |sample: f64, bits: i32| (sample * 2f64.powi(bits - 1)).round() as i64 as u64;
        type Encode<'a> = &'a dyn Fn(f64) -> u64;
        let layouts: [(u64, [usize; 2], Encode); 9] = [
            (PCM, [1, 8], &|sample| (128.0 + 128.0 * sample) as u64),
            (PCM, [2, 16], &|sample| whole(sample, 16)),
            (PCM, [3, 24], &|sample| whole(sample, 24)),
            (PCM, [4, 32], &|sample| whole(sample, 32)),
            (PCM, [4, 24], &|sample| whole(sample, 24) << 8),
            (PCM, [4, 24], &|sample| whole(sample, 24)),
            (PCM, [4, 24], &|sample| whole(sample, 24) & 0xff_ffff),
            (FLOAT, [4, 32], &|sample| (sample as f32).to_bits().into()),
            (FLOAT, [8, 64], &f64::to_bits),
        ];
        for (encoding, sizes, word_of) in layouts {
            for style in ["plain", "extensible", "RIFX", "piped", "unfinished", "unpadded"] {
                let (samples, rate) = parse_wav(&file(encoding, sizes, word_of, style), None).unwrap();
                let unit = 0.5f64.powi(sizes[1].min(24) as i32 - 1);
                let is_right =
                    samples.len() == 5 && samples.iter().zip(SAMPLES).all(|(got, want)| (got - want).abs() <= unit);
                assert!(is_right && rate == 8000.0, "{sizes:?} {style}: {samples:?}");
            }
        }
    }

    #[test]
    fn g711_codes_have_their_standard_values() {
        assert_eq!([0xd5, 0x55, 0xaa].map(|code| a_law(code) * 32768.0), [8.0, -8.0, 32256.0]);
        assert_eq!([0xff, 0x80, 0x00].map(|code| mu_law(code) * 32768.0), [0.0, 32124.0, -32124.0]);
    }

    #[test]
    fn a_damaged_file_gives_samples_or_an_error() {
        let (whole, mut random) =
            (file(PCM, [4, 24], &|sample| (sample * 8e6) as i64 as u64, "extensible"), fastrand::Rng::with_seed(14));
        assert!(parse_wav(&whole[..whole.len() - 3], None).unwrap_err().contains("announces 20 bytes"));
        let mut outcomes = [0; 2];
        for _ in 0..20_000 {
            let mut bytes = whole[..random.usize(1..4 * whole.len()).min(whole.len())].to_vec();
            let place = random.usize(..bytes.len());
            bytes[place] = random.u8(..) >> random.u8(..8);
            outcomes[usize::from(parse_wav(&bytes, None).is_ok())] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 2000), "{outcomes:?}");
    }
}
