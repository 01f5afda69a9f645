//! `echofront bench`

use super::say_table;
use crate::benchmark::{Case, Kernel};
use crate::error::Result;
use crate::kernels::{Device, adapters};
use crate::lanes::Precision;

pub fn execute() -> Result<()> {
    let pool = |n| rayon::ThreadPoolBuilder::new().num_threads(n).build().unwrap();
    let (one, all) = (pool(1), pool(0));
    let devices = [
        (Device::Cpu(Precision::Scalar), &one),
        (Device::Cpu(Precision::Simd), &one),
        (Device::Cpu(Precision::Simd), &all),
        (Device::Gpu(adapters()[0].open()?), &all),
    ];
    let mut rows = Vec::new();
    for kernel in [Kernel::Fixed, Kernel::Moving, Kernel::Chord] {
        for scheme in ["spline", "slab"] {
            let speeds = Case { kernel, scheme, unknowns: 1000 }.measure(&devices, 0.3)?;
            rows.push(
                speeds
                    .iter()
                    .map(|s| format!("{kernel:?} {:.1} ns {:.0e}", 1e9 / s.pairs_per_second, s.disagreement))
                    .collect::<Vec<_>>(),
            );
        }
    }
    say_table(&rows);
    Ok(())
}
