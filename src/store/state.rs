//! The part of `solution.bin` that each checkpoint replaces.
//!
//! It is the steps of the march and the entries so far as u64, the largest boundary value as f64, the CRC-32 of each layer's
//! history, what each layer carries to the next step as f32, and the CRC-32 of all that.

use crate::kernels::bytes_of;
use crate::march::Solution;

pub struct State {
    pub steps: usize,
    /// In each layer's history.
    pub entries: usize,
    pub peak_data: f64,
    /// Of each layer's history.
    pub checksums: Vec<u32>,
    pub carried: Vec<Vec<f32>>,
}

/// Cuts arrays of these `lengths` from little-endian f32.
pub fn arrays_in(bytes: &[u8], lengths: &[u32]) -> Vec<Vec<f32>> {
    let mut values = bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value));
    lengths.iter().map(|&length| values.by_ref().take(length as usize).collect()).collect()
}

impl State {
    /// In bytes, for layers that carry arrays of these `lengths`.
    pub fn size(lengths: &[u32]) -> u64 {
        28 + lengths.iter().map(|&length| 4 + 4 * u64::from(length)).sum::<u64>()
    }

    pub fn bytes(solution: &Solution, checksums: &[u32]) -> Vec<u8> {
        let counts = [solution.mesh.clock.steps, solution.histories[0].len()].map(|count| (count as u64).to_le_bytes());
        let mut bytes = [counts[0], counts[1], solution.peak_data.to_le_bytes()].concat();
        bytes.extend(checksums.iter().flat_map(|checksum| checksum.to_le_bytes()));
        solution.carried.iter().for_each(|carried| bytes.extend(bytes_of(carried)));
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// None if the `bytes` are damaged.
    pub fn read(bytes: &[u8], lengths: &[u32]) -> Option<Self> {
        let (bytes, _) =
            bytes.split_last_chunk().filter(|(own, stored)| crc32fast::hash(own).to_le_bytes() == **stored)?;
        let ([steps, entries, peak_data], rest) = (*bytes.as_chunks().0.first_chunk()?, &bytes[24..]);
        let (checksums, carried) = rest.split_at_checked(4 * lengths.len())?;
        Some(Self {
            steps: u64::from_le_bytes(steps).try_into().ok()?,
            entries: u64::from_le_bytes(entries).try_into().ok()?,
            peak_data: f64::from_le_bytes(peak_data),
            checksums: checksums.as_chunks().0.iter().map(|&checksum| u32::from_le_bytes(checksum)).collect(),
            carried: arrays_in(carried, lengths),
        })
    }
}
