//! PLY, as ASCII and as binary of either byte order.

use super::faces::add_polygon;
use super::scanner::{Encoding, Kind, Parsed, Scanner};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::triangles::Triangles;

struct Property {
    name: String,
    /// The type of a list's length.
    length: Option<Kind>,
    kind: Kind,
}

struct Element {
    name: String,
    count: usize,
    properties: Vec<Property>,
}

fn kind(name: &str) -> Option<Kind> {
    Some(match name {
        "char" | "int8" => Kind::Signed(1),
        "uchar" | "uint8" => Kind::Unsigned(1),
        "short" | "int16" => Kind::Signed(2),
        "ushort" | "uint16" => Kind::Unsigned(2),
        "int" | "int32" => Kind::Signed(4),
        "uint" | "uint32" => Kind::Unsigned(4),
        "int64" => Kind::Signed(8),
        "uint64" => Kind::Unsigned(8),
        "float" | "float32" => Kind::Real(4),
        "double" | "float64" => Kind::Real(8),
        _ => return None,
    })
}

fn header(scanner: &mut Scanner) -> Parsed<Vec<Element>> {
    if !scanner.word().is_some_and(|word| word.eq_ignore_ascii_case("ply")) {
        return Err("it does not begin with `ply`. Check that the extension matches the format".into());
    }
    let (mut elements, mut encoding) = (Vec::<Element>::new(), Encoding::Text);
    for number in 1.. {
        let line = scanner.line()?;
        let start = || line.chars().take(60).collect::<String>();
        let fault = || format!("header line {number}: `{}` is not valid in a PLY header", start());
        let (words, mut property) = (line.split_whitespace().collect::<Vec<_>>(), None);
        match words[..] {
            ["end_header"] => break,
            ["format", "ascii", _] => encoding = Encoding::Text,
            ["format", "binary_little_endian", _] => encoding = Encoding::LittleEndian,
            ["format", "binary_big_endian", _] => encoding = Encoding::BigEndian,
            ["element", name, count] => elements.push(Element {
                name: name.into(),
                count: count.parse().map_err(|_| fault())?,
                properties: Vec::new(),
            }),
            ["property", "list", length, item, name] => {
                property = Some((name, Some(kind(length).ok_or_else(fault)?), item))
            }
            ["property", item, name] => property = Some((name, None, item)),
            ["format" | "element" | "property", ..] => return Err(fault()),
            _ => {}
        }
        if let Some((name, length, item)) = property {
            let property = Property { name: name.into(), length, kind: kind(item).ok_or_else(fault)? };
            elements.last_mut().ok_or_else(fault)?.properties.push(property);
        }
    }
    scanner.encoding = encoding;
    Ok(elements)
}

pub fn parse(bytes: &[u8]) -> Parsed<(Triangles, &'static str)> {
    let mut scanner = Scanner::new(bytes, Encoding::Text);
    let (mut mesh, mut faces) = (Triangles::default(), Vec::new());
    for Element { name, count, properties } in
        header(&mut scanner)?.into_iter().filter(|element| !element.properties.is_empty())
    {
        if name == "vertex"
            && !["x", "y", "z"].iter().all(|axis| properties.iter().any(|property| property.name == *axis))
        {
            return Err("its vertices lack one of the properties x, y and z".into());
        }
        for _ in 0..scanner.plausible(count)? {
            let mut position = Vec3::zeros();
            for property in &properties {
                let length = property.length.map_or(Ok(1), |kind| scanner.count(kind))?;
                if name == "face" && matches!(property.name.as_str(), "vertex_indices" | "vertex_index") {
                    faces.push((0..length).map(|_| scanner.index(property.kind)).collect::<Parsed<Vec<usize>>>()?);
                    continue;
                }
                if name == "tristrips" && property.name == "vertex_indices" {
                    let corners: Vec<f64> =
                        (0..length).map(|_| scanner.number(property.kind)).collect::<Parsed<_>>()?;
                    faces.extend(strip_faces(&corners));
                    continue;
                }
                for _ in 0..length {
                    let value = scanner.number(property.kind)?;
                    if let Some(axis) = ["x", "y", "z"].iter().position(|axis| *axis == property.name) {
                        position[axis] = value;
                    }
                }
            }
            if name == "vertex" {
                mesh.vertices.push(position);
            }
        }
    }
    for (number, corners) in (1..).zip(&faces) {
        add_polygon(&mut mesh, corners, 0).map_err(|cause| format!("face {number}: {cause}"))?;
    }
    Ok((mesh, if scanner.encoding == Encoding::Text { "ply ascii" } else { "ply binary" }))
}

/// In a strip each vertex makes a triangle with the two before it, and every other one is wound backwards. A negative
/// number ends a strip, and repeated vertices stitch two together.
fn strip_faces(corners: &[f64]) -> impl Iterator<Item = Vec<usize>> {
    let triangles = corners.split(|&corner| corner < 0.0).flat_map(|strip| strip.windows(3).enumerate());
    triangles.filter(|(_, c)| c[0] != c[1] && c[1] != c[2] && c[0] != c[2]).map(|(index, c)| {
        let corners = if index % 2 == 0 { [c[0], c[1], c[2]] } else { [c[1], c[0], c[2]] };
        corners.map(|corner| corner as usize).to_vec()
    })
}
