//! What a rank computes with.

use super::ranks::Communicator;
use crate::device::Device;

/// This rank's device, and the ranks among which the work is divided.
#[derive(Clone)]
pub struct Compute {
    pub device: Device,
    pub comm: Communicator,
}

impl Compute {
    pub fn alone(device: &Device) -> Self {
        Self { device: device.clone(), comm: Communicator::default() }
    }
}
