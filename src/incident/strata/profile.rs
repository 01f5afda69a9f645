//! The medium along the vertical, and how much of it the sound can reach.

use crate::formula::Program;
use crate::geometry::{Planes, Vec3};
use crate::incident::band::Band;
use crate::incident::losses::Losses;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Strata {
    /// A formula of x, y and z that uses only the height, which is the last axis.
    pub speed: Arc<Program>,
    /// Its `speed` is that of the closed forms.
    pub losses: Losses,
    /// The planes below and above, each with its height and whether it is soft.
    pub walls: [Option<(f64, bool)>; 2],
    /// A bit for each of those among the scene's planes. The images in the others are sources like any other.
    pub level_planes: usize,
    /// None until the analysis has found it.
    pub band: Option<Band>,
}

/// The heights that matter within some time.
pub struct Extent {
    pub heights: [f64; 2],
    /// The least and the largest speed between them.
    pub speeds: [f64; 2],
}

impl Strata {
    /// None if one of the `planes` is neither level nor upright, or if an upright one or a ceiling yields.
    pub fn new(speed: Program, losses: Losses, planes: &Planes) -> Option<Self> {
        let (axis, mut walls, mut level_planes) = (losses.dimension - 1, [None; 2], 0);
        for (number, plane) in planes.all.iter().enumerate().filter(|(_, plane)| plane.normal[axis].abs() > 1e-9) {
            let sign = Some(plane.normal[axis]).filter(|own| own.abs() > 1.0 - 1e-9)?;
            (walls[usize::from(sign < 0.0)], level_planes) =
                (Some((sign * plane.offset, plane.is_soft)), level_planes | 1 << number);
        }
        let has_upright_channel = planes.channel().is_some_and(|([wall, _], _)| level_planes >> wall & 1 == 0);
        let is_below = losses.ground.as_ref().is_none_or(|ground| ground.normal[axis] > 0.5);
        (is_below && !has_upright_channel).then(|| Self {
            speed: speed.into(),
            losses,
            walls,
            level_planes,
            band: None,
        })
    }

    pub fn axis(&self) -> usize {
        self.losses.dimension - 1
    }

    pub fn speed_at(&self, height: f64) -> f64 {
        let point = Vec3::ith(self.axis(), height);
        self.speed.value([point.x, point.y, point.z, 0.0, 0.0])
    }

    /// Sound from between two `heights` that leaves it is not back within this `duration`. An error has a height at which the speed
    /// is not positive.
    pub fn extent(&self, heights: [f64; 2], duration: f64) -> Result<Extent, f64> {
        const STEPS: usize = 512;
        let mut extent = Extent { heights, speeds: [f64::INFINITY, 0.0] };
        let mut note = |height: f64| {
            let speed = Some(self.speed_at(height)).filter(|own| *own > 0.0 && own.is_finite()).ok_or(height)?;
            extent.speeds = [extent.speeds[0].min(speed), extent.speeds[1].max(speed)];
            Ok::<_, f64>(speed)
        };
        (0..STEPS).try_for_each(|index| {
            note(heights[0] + (heights[1] - heights[0]) * index as f64 / STEPS as f64).map(drop)
        })?;
        let mut ends = heights;
        for (side, way) in [-1.0, 1.0].into_iter().enumerate() {
            let wall = way * self.walls[side].map_or(way * f64::INFINITY, |own| own.0);
            for _ in 0..STEPS {
                ends[side] = way * (way * ends[side] + 0.5 * duration * note(ends[side])? / STEPS as f64).min(wall);
            }
        }
        Ok(Extent { heights: ends, ..extent })
    }
}
