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
    /// Its place among `Planes::images`.
    pub number: usize,
}

impl Image {
    pub fn real() -> Self {
        Self { linear: Mat3::identity(), shift: Vec3::zeros(), sign: 1.0, planes: 0, number: 0 }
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
        self.linear.determinant() < 0.0
    }

    /// The image of a source has at a point the field that the source itself has here.
    #[inline]
    pub fn unplace(&self, point: Vec3) -> Vec3 {
        if self.is_real() { point } else { self.linear * (point - self.shift) }
    }

    /// Its own image in the plane with this `number`.
    fn mirrored(self, number: usize, plane: &Plane) -> Self {
        let mirror = Mat3::identity() - 2.0 * plane.normal * plane.normal.transpose();
        let (sign, planes) = (if plane.is_soft { -self.sign } else { self.sign }, self.planes | 1 << number);
        Self { linear: mirror * self.linear, shift: plane.mirror(self.shift), sign, planes, ..self }
    }
}

/// Any two are at right angles, but for one pair that may face each other, as the walls of a channel.
#[derive(Clone, Debug, Default)]
pub struct Planes {
    pub all: Vec<Plane>,
    /// The images reach so many reflections beyond the first into each wall of a channel.
    pub echoes: usize,
}

impl FromIterator<Plane> for Planes {
    fn from_iter<I: IntoIterator<Item = Plane>>(planes: I) -> Self {
        Self { all: planes.into_iter().collect(), echoes: 0 }
    }
}

impl Planes {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The numbers of the two that face each other, and their distance.
    pub fn channel(&self) -> Option<([usize; 2], f64)> {
        let mut pairs = (0..self.all.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let walls = pairs.find(|&[a, b]| self.all[a].normal.dot(&self.all[b].normal) < -0.5)?;
        Some((walls, -self.all[walls[0]].offset - self.all[walls[1]].offset))
    }

    /// The image at this place among the `images`.
    pub fn image(&self, number: usize) -> Image {
        let (mut image, mut digits) = (Image { number, ..Image::real() }, number);
        let walls = self.channel().map(|channel| channel.0);
        for (index, plane) in
            self.all.iter().enumerate().filter(|(index, _)| walls.is_none_or(|own| !own.contains(index)))
        {
            (image, digits) = (if digits % 2 == 1 { image.mirrored(index, plane) } else { image }, digits / 2);
        }
        let Some(walls) = walls.filter(|_| digits > 0) else { return image };
        // Two reflections make a shift by twice the width.
        let ([near, far], reflections) = ([walls[digits % 2], walls[1 - digits % 2]], digits.div_ceil(2));
        let (twice, pairs) =
            (Image::real().mirrored(far, &self.all[far]).mirrored(near, &self.all[near]), reflections / 2);
        image = if reflections % 2 == 1 { image.mirrored(near, &self.all[near]) } else { image };
        let (shift, sign) = (image.shift + pairs as f64 * twice.shift, image.sign * twice.sign.powi(pairs as i32));
        Image { shift, sign, planes: image.planes | if pairs > 0 { twice.planes } else { 0 }, ..image }
    }

    /// The real one comes first.
    pub fn images(&self) -> impl ExactSizeIterator<Item = Image> + Clone {
        let count = self.channel().map_or(1 << self.all.len(), |_| (2 * self.echoes + 3) << (self.all.len() - 2));
        (0..count).map(|number| self.image(number))
    }

    /// The points with all their images.
    pub fn unfold(&self, points: &[Vec3]) -> Vec<Vec3> {
        self.images().flat_map(|image| points.iter().map(move |&point| image.place(point))).collect()
    }

    /// The image of a point that lies in the fluid.
    pub fn fold(&self, mut point: Vec3) -> Vec3 {
        if let Some(([wall, _], width)) = self.channel() {
            point -= self.all[wall].normal * 2.0 * width * (self.all[wall].height(point) / (2.0 * width)).round();
        }
        self.all.iter().fold(point, |point, plane| if plane.height(point) < 0.0 { plane.mirror(point) } else { point })
    }

    /// The least height above any of them.
    pub fn clearance(&self, point: Vec3) -> f64 {
        self.all.iter().map(|plane| plane.height(point)).fold(f64::INFINITY, f64::min)
    }
}
