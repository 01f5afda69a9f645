//! The `patches` of a plane. Each stands for an obstacle that is sunk into it.

use super::obstacles::ObstacleKeys;
use super::planes::{PanelKeys, PlaneKeys};
use super::shapes::{BoxKeys, FormKeys, PoseKeys, RevolvedKeys};
use crate::error::{Result, short};
use crate::geometry::{Mat3, Vec3};
use crate::scenario::keys::Either;
use nalgebra::Rotation3;

/// They come after the scenario's own obstacles.
pub fn panels_of(planes: &[PlaneKeys], dimension: usize) -> Result<Vec<ObstacleKeys>> {
    let all = planes.iter().flat_map(|plane| plane.patches.iter().map(move |panel| (plane, panel)));
    all.enumerate().map(|(index, (plane, panel))| as_obstacle(plane, panel, index, dimension)).collect()
}

fn as_obstacle(plane: &PlaneKeys, panel: &PanelKeys, index: usize, dimension: usize) -> Result<ObstacleKeys> {
    let (at, normal, origin, remesh) =
        (panel.at.clone(), plane.normal, plane.point.unwrap_or_default(), Either::Second(true));
    let first = match dimension {
        2 => normal.cross(&Vec3::z()),
        _ => Vec3::ith(usize::from(normal.x.abs() >= 0.99), 1.0).cross(&normal).cross(&-normal).normalize(),
    };
    let second = normal.cross(&first);
    // It is about as deep as it is wide, so that its own size is that of the patch.
    let (form, depth, axes) = match (panel.radius, panel.size.as_deref()) {
        (Some(radius), _) if dimension == 2 => (
            FormKeys::Rectangle(BoxKeys { at: at.clone(), size: vec![2.0 * radius, radius], remesh }.into()),
            radius,
            [first, normal, Vec3::z()],
        ),
        (Some(radius), _) => {
            let profile = [-0.5, 0.5].map(|side| vec![side * radius, radius]).into();
            (
                FormKeys::Revolved(RevolvedKeys { at: at.clone(), profile, remesh }.into()),
                radius,
                [normal, first, second],
            )
        }
        (None, Some(&[length, width])) => {
            let depth = 0.5 * length.min(width);
            (
                FormKeys::Box(BoxKeys { at: at.clone(), size: vec![length, width, depth], remesh }.into()),
                depth,
                [first, second, normal],
            )
        }
        (None, Some(sides)) => {
            return at
                .refuse("size", format!("expected the two sides of a rectangle, found a list of {}", sides.len()));
        }
        (None, None) => return Err(at.missing("radius")),
    };
    let center = panel.center.unwrap_or(origin);
    let height = normal.dot(&(center - origin));
    if height.abs() > 0.01 * depth {
        return at.refuse("center", format!("it lies {} from the plane. Put it there", short(height.abs())));
    }
    let rotation = Some(Rotation3::from_matrix_unchecked(Mat3::from_columns(&axes)));
    let pose = PoseKeys { at: at.clone(), center: Some(center - (height + 0.5 * depth) * normal), rotation };
    let (name, boundary) = (Some(panel.name.clone().unwrap_or(format!("patch{index}"))), panel.boundary.clone());
    Ok(ObstacleKeys {
        at,
        name,
        shape: (form, pose),
        motion: None,
        boundary,
        inside: false,
        patches: Vec::new(),
        element_size: None,
        vertices: None,
    })
}
