//! The `shape` of an obstacle.

use super::shape_files::{
    CurveKeys, MeshKeys, Remesh, mesh_as_numbers, mesh_shape, read_curve_shape, read_mesh_shape, remeshing,
};
use crate::error::{Result, short};
use crate::formula::{Expr, Program};
use crate::geometry::mend::{Mending, Repaired, mend};
use crate::geometry::{Model, Outline, Planes, Polygon, Rotor, Shape, Triangles, Vec3, revolved, spaced, wing};
use crate::scenario::keys::{
    Count, Definitions, Number, PerAxis, Place, Positive, Tagged, Vector, object, tagged, value,
};
use crate::scenario::motion::keyframes::FixedRotation;
use crate::scenario::reader::Reader;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The names of the groups of a box's faces.
const BOX_SIDES: [[&str; 2]; 6] =
    [["-z", "floor"], ["+z", "ceiling"], ["-y", "walls"], ["+y", "walls"], ["-x", "walls"], ["+x", "walls"]];
const MOST_PROFILE_POINTS: usize = 10_000;

pub type ShapeKeys = Tagged<FormKeys, PoseKeys>;

tagged! {
    enum FormKeys as "shape" {
        "sphere" in 3 => Sphere(RadiusKeys),
        "ellipsoid" in 3 => Ellipsoid(RadiiKeys),
        "box" in 3 => Box(BoxKeys),
        "mesh" in 3 => Mesh(MeshKeys),
        "rotor" in 3 => Rotor(RotorKeys),
        "wing" in 3 => Wing(WingKeys),
        "revolved" in 3 => Revolved(RevolvedKeys),
        "circle" in 2 => Circle(RadiusKeys),
        "ellipse" in 2 => Ellipse(RadiiKeys),
        "rectangle" in 2 => Rectangle(BoxKeys),
        "polar" in 2 => Polar(PolarKeys),
        "curve" in 2 => Curve(CurveKeys),
    }
}

object! {
    /// The keys of every shape.
    struct PoseKeys {
        /// Where the shape's origin lies at rest.
        center: Option<Vector>,
        /// A turn about the shape's origin.
        rotation: Option<FixedRotation>,
    }

    struct RadiusKeys {
        radius: Positive,
    }

    struct RadiiKeys {
        radii: PerAxis<Positive>,
    }

    struct BoxKeys {
        size: PerAxis<Positive>,
        remesh: Remesh = true,
    }

    struct PolarKeys {
        /// A formula of the angle a, in radians.
        radius: PolarRadius,
    }

    struct WingKeys {
        chord: Positive,
        span: Positive,
        /// The default is 0.12 chords.
        thickness: Option<Positive>,
        remesh: Remesh = true,
    }

    struct RevolvedKeys {
        /// Points of x and the radius, which are turned about the x axis.
        profile: Vec<Vec<Number>>,
        remesh: Remesh = true,
    }

    struct RotorKeys {
        blades: Count<1, 24> = 3,
        radius: Positive,
        /// The default is 0.16 radii.
        hub_radius: Option<Positive>,
        /// The largest along the blade. The default is 0.3 radii.
        chord: Option<Positive>,
        /// At the root. The default is 0.08 radii.
        thickness: Option<Positive>,
        /// At three quarters of the radius.
        pitch_degrees: Number = 25,
        remesh: Remesh = true,
    }
}
value!(PolarRadius: Expr, Positive::schema(&mut Definitions::new()), |field| field.formula(&["a"]));

impl RotorKeys {
    pub fn rotor(&self) -> Rotor {
        let length = |given: Option<f64>, share: f64| given.unwrap_or(share * self.radius);
        let (hub_radius, chord, thickness) =
            (length(self.hub_radius, 0.16), length(self.chord, 0.3), length(self.thickness, 0.08));
        let pitch = self.pitch_degrees.to_radians();
        Rotor { blades: self.blades, radius: self.radius, hub_radius, chord, thickness, pitch }
    }
}

/// The `planes` lie on the body at rest. A file that `is_room` is a mesh of the air, whose faces still look outward.
pub fn read_shape(
    (form, pose): &(FormKeys, PoseKeys),
    planes: &Planes,
    is_room: bool,
    reader: &Reader,
) -> Result<Shape> {
    let in_file = |scale: f64| {
        let linear = pose.rotation.unwrap_or_default().into_inner() * scale;
        planes.all.iter().map(|plane| plane.pulled_back(pose.center.unwrap_or_default(), &linear)).collect::<Planes>()
    };
    // A generated surface is kept as a file's is, so that a better generator leaves stored runs as they are.
    let generated =
        |make: &dyn Fn() -> Result<Triangles>| reader.read(&pose.at, &|_| Ok(mesh_as_numbers(&make()?, Vec::new())));
    let shape = match form {
        FormKeys::Sphere(keys) => Shape::Ellipsoid([keys.radius; 3]),
        FormKeys::Circle(keys) => Shape::Ellipse([keys.radius; 2]),
        FormKeys::Ellipsoid(keys) => Shape::Ellipsoid([0, 1, 2].map(|axis| keys.radii[axis])),
        FormKeys::Ellipse(keys) => Shape::Ellipse([keys.radii[0], keys.radii[1]]),
        FormKeys::Box(keys) | FormKeys::Rectangle(keys) => read_box(keys),
        FormKeys::Polar(keys) => read_polar(&keys.at.key("radius"), keys.radius.clone())?,
        FormKeys::Rotor(keys) => mesh_shape(&*generated(&|| rotor_mesh(keys))?, remeshing(&keys.remesh, 0.0)),
        FormKeys::Wing(keys) => mesh_shape(&*generated(&|| wing_mesh(keys))?, remeshing(&keys.remesh, 0.0)),
        FormKeys::Revolved(keys) => mesh_shape(&*generated(&|| revolved_mesh(keys))?, remeshing(&keys.remesh, 0.0)),
        FormKeys::Mesh(keys) => read_mesh_shape(keys, &in_file(keys.scale), is_room, reader)?,
        FormKeys::Curve(keys) => read_curve_shape(keys, &in_file(keys.scale), reader)?,
    };
    Ok(pose.rotation.into_iter().fold(shape, Shape::turned))
}

fn read_box(BoxKeys { size, remesh, .. }: &BoxKeys) -> Shape {
    let remeshing = remeshing(remesh, 0.0);
    let corner = |bits: usize| {
        Vec3::from_fn(|axis, _| size.get(axis).map_or(0.0, |side| side * ((bits >> axis & 1) as f64 - 0.5)))
    };
    if size.len() == 2 {
        let points = [0, 1, 3, 2].map(corner).to_vec();
        return Shape::Polygon(Arc::new(Polygon { points, is_open: false, remeshing }));
    }
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let faces = sides.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    let groups = (1..=6).flat_map(|label| [label; 2]).collect();
    let mesh = Triangles { vertices: (0..8).map(corner).collect(), faces, groups, ..Triangles::default() };
    let names = BOX_SIDES.map(|names| names.map(String::from).to_vec()).to_vec();
    Shape::Mesh(Arc::new(Model::new(mesh, remeshing, names)))
}

fn read_polar(key: &Place, radius: Expr) -> Result<Shape> {
    let program = Program::new(std::slice::from_ref(&radius));
    let at = |angle: f64| program.value([angle]);
    let largest = spaced(0.0, TAU, 8193).map(at).filter(|value| value.is_finite()).fold(0.0, f64::max);
    if let Some(angle) = spaced(0.0, TAU, 8193).find(|&angle| !(at(angle) > 1e-9 * largest && at(angle) < 1e30)) {
        let value = if at(angle).abs() <= 1e-9 * largest { 0.0 } else { at(angle) };
        let (value, angle) = (short(value), short(angle));
        return Err(
            key.error(format!("the radius is {value} at a = {angle}. It must be positive for every a from 0 to 2 pi"))
        );
    }
    if (at(0.0) - at(TAU)).abs() > 1e-6 * largest {
        let (first, last) = (short(at(0.0)), short(at(TAU)));
        return Err(key.error(format!(
            "the curve is open: the radius is {first} at a = 0 and {last} at a = 2 pi. Make it periodic"
        )));
    }
    Ok(Shape::Polar(Arc::new(Outline::new([radius.clone(), radius]))))
}

fn wing_mesh(&WingKeys { ref at, chord, span, thickness, .. }: &WingKeys) -> Result<Triangles> {
    let wound = mend(&wing(chord, span, thickness.unwrap_or(0.12 * chord)), &Mending::default())
        .ok()
        .filter(|wound| wound.faults.is_empty());
    Ok(wound.ok_or(at.error("its sides cannot be told apart. Change `thickness` or `span`"))?.mesh)
}

fn revolved_mesh(RevolvedKeys { at, profile, .. }: &RevolvedKeys) -> Result<Triangles> {
    let point = |(index, point): (usize, &Vec<f64>)| match point[..] {
        [x, radius] if radius > 0.0 || radius == 0.0 && [0, profile.len() - 1].contains(&index) => Ok([x, radius]),
        _ => at.refuse(&format!("profile.{index}"), "expected x and a radius. That is positive, or 0 at either end"),
    };
    let points: Vec<[f64; 2]> = profile.iter().enumerate().map(point).collect::<Result<_>>()?;
    let (Some(first), Some(last), ..MOST_PROFILE_POINTS) = (points.first(), points.last(), points.len()) else {
        return at.refuse("profile", format!("give two or more points, and fewer than {MOST_PROFILE_POINTS}"));
    };
    let closed = [[first[0], 0.0]].into_iter().chain(points.iter().copied()).chain([[last[0], 0.0]]);
    if let (.., Some(_)) = Polygon::new(closed.map(|[x, radius]| Vec3::new(x, radius, 0.0)).collect(), false) {
        return at.refuse(
            "profile",
            "it crosses itself, or holds no volume. List the points in order, from one end to the other",
        );
    }
    Ok(Repaired::of(revolved(&points), Vec::new(), 0.0).mesh)
}

fn rotor_mesh(keys: &RotorKeys) -> Result<Triangles> {
    let rotor = keys.rotor();
    if rotor.hub_radius > 0.7 * rotor.radius {
        return Err(keys.at.error("the hub leaves no room for blades. Keep `hub_radius` below 0.7 of `radius`"));
    }
    rotor.mesh().ok_or(keys.at.error("the blades cannot be joined to the hub. Change `chord` or `thickness`"))
}
