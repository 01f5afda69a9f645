//! What follows from a scene alone: the first arrival, the sounds on the bodies, Mach numbers, thin parts and the medium's steepness.

mod analyse;
mod convexity;
mod coverage;
mod enclosures;
mod excitation;
mod lasting;
mod listening;
mod losses;
mod onset;
mod period;
mod placement;
mod proximity;
mod stand_ins;
mod surroundings;
mod sweeps;
mod thin_parts;
mod wakes;

pub use analyse::analyse;
pub use lasting::sound_goes_on;
pub use proximity::{attractors, reads_slope, room_around, under_sensors};
