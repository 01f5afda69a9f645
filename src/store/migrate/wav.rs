//! The WAV files that only the releases of format 1 took.

/// The format and the samples of a WAV file as a standard one, where the file is big-endian (RIFX) or has left out the
/// byte that pads a chunk. None if it has no such chunks.
pub fn as_standard_wav(bytes: &[u8]) -> Option<Vec<u8>> {
    bytes.strip_prefix(b"RIF")?;
    let is_big_endian = bytes.starts_with(b"RIFX");
    // The start of a chunk, as little-endian numbers of these sizes in turn.
    let chunk = |name: &[u8], sizes: &[usize]| {
        let start = bytes.windows(4).position(|own| own == name)? + 8;
        let length = *bytes.get(start - 4..)?.first_chunk()?;
        let length = if is_big_endian { u32::from_be_bytes(length) } else { u32::from_le_bytes(length) } as usize;
        let mut body = bytes[start..].get(..length).filter(|body| !body.is_empty()).unwrap_or(&bytes[start..]).to_vec();
        let (mut rest, mut sizes) =
            (&mut body[..], sizes.iter().cycle().take(if is_big_endian { bytes.len() } else { 0 }));
        while let Some((number, later)) = sizes.next().and_then(|&size| rest.split_at_mut_checked(size)) {
            number.reverse();
            rest = later;
        }
        Some([name, &(body.len() as u32).to_le_bytes(), &body].concat())
    };
    let format = chunk(b"fmt ", &[2, 2, 4, 4, 2, 2, 2, 2, 4, 4, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1])?;
    let field = |at: usize| format.get(8 + at..)?.first_chunk().map(|&own| usize::from(u16::from_le_bytes(own)));
    let data = chunk(b"data", &[field(12)?.checked_div(field(2)?)?])?;
    Some([&b"RIFF\xff\xff\xff\xffWAVE"[..], &format, &data].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_big_endian_file_and_one_without_padding_become_the_standard_one() {
        let (format, data) =
            (&b"fmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0"[..], b"data\x04\0\0\0\x01\x02\x03\x04");
        let big = b"RIFX\0\0\0\x28WAVEfmt \0\0\0\x10\0\x01\0\x01\0\0\x1f\x40\0\0\x3e\x80\0\x02\0\x10data\0\0\0\x04\x02\x01\x04\x03";
        for bytes in [big.to_vec(), [b"RIFF\0\0\0\0WAVE", format, b"LIST\x01\0\0\0x", data].concat()] {
            assert_eq!(as_standard_wav(&bytes).unwrap(), [b"RIFF\xff\xff\xff\xffWAVE", format, data].concat());
        }
    }
}
