//! Planes that bound the fluid, and the mirror images that stand for them.

use super::space::{Mat3, Vec3};

/// The fluid is on the side of the unit `normal`.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub normal: Vec3,
    /// `normal` · x on the plane.
    pub offset: f64,
    pub is_soft: bool,
}

impl Plane {
    /// Negative behind it.
    pub fn height(&self, point: Vec3) -> f64 {
        self.normal.dot(&point) - self.offset
    }

    pub fn foot(&self, point: Vec3) -> Vec3 {
        point - self.height(point) * self.normal
    }

    pub fn mirror(&self, point: Vec3) -> Vec3 {
        point - 2.0 * self.height(point) * self.normal
    }

    /// The part of a vector that lies along it.
    pub fn along(&self, vector: Vec3) -> Vec3 {
        vector - self.normal.dot(&vector) * self.normal
    }

    /// The same plane in coordinates X, where x = `origin` + `linear` X.
    pub fn pulled_back(&self, origin: Vec3, linear: &Mat3) -> Self {
        let normal = linear.tr_mul(&self.normal);
        Self { normal: normal.normalize(), offset: -self.height(origin) / normal.norm(), ..*self }
    }
}

/// A reflection in none, one or several of the planes.
#[derive(Clone, Copy, Debug)]
pub struct Image {
    linear: Mat3,
    shift: Vec3,
    /// The factor on the field: −1 for each soft plane.
    pub sign: f64,
    /// A bit for each of its planes.
    pub planes: usize,
}

impl Image {
    pub fn real() -> Self {
        Self { linear: Mat3::identity(), shift: Vec3::zeros(), sign: 1.0, planes: 0 }
    }

    pub fn is_real(&self) -> bool {
        self.planes == 0
    }

    #[inline]
    pub fn place(&self, point: Vec3) -> Vec3 {
        if self.is_real() { point } else { self.linear * point + self.shift }
    }

    pub fn turn(&self, vector: Vec3) -> Vec3 {
        if self.is_real() { vector } else { self.linear * vector }
    }

    /// Whether it turns a right hand into a left one.
    pub fn is_flipped(&self) -> bool {
        self.planes.count_ones() % 2 == 1
    }
}

/// Up to three, at right angles to each other.
#[derive(Clone, Debug, Default)]
pub struct Planes(pub Vec<Plane>);

impl Planes {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The image in the planes whose bits are set.
    pub fn image(&self, planes: usize) -> Image {
        let own = self.0.iter().enumerate().filter(|(number, _)| planes >> number & 1 == 1);
        own.fold(Image { planes, ..Image::real() }, |image, (_, plane)| Image {
            linear: image.linear - 2.0 * plane.normal * plane.normal.transpose(),
            shift: image.shift + 2.0 * plane.offset * plane.normal,
            sign: if plane.is_soft { -image.sign } else { image.sign },
            planes,
        })
    }

    /// The real one comes first.
    pub fn images(&self) -> impl ExactSizeIterator<Item = Image> + Clone {
        (0..1 << self.0.len()).map(|planes| self.image(planes))
    }

    /// The points with all their images.
    pub fn unfold(&self, points: &[Vec3]) -> Vec<Vec3> {
        self.images().flat_map(|image| points.iter().map(move |&point| image.place(point))).collect()
    }

    /// The image of a point that lies in the fluid.
    pub fn fold(&self, point: Vec3) -> Vec3 {
        self.0.iter().fold(point, |point, plane| if plane.height(point) < 0.0 { plane.mirror(point) } else { point })
    }

    /// The least height above any of them.
    pub fn clearance(&self, point: Vec3) -> f64 {
        self.0.iter().map(|plane| plane.height(point)).fold(f64::INFINITY, f64::min)
    }
}
