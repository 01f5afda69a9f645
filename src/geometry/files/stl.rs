//! STL, binary and ASCII.

use super::faces::add_polygon;
use super::scanner::{Encoding, Kind, Parsed, Scanner};
use crate::geometry::triangulation::triangles::Triangles;
use crate::input::text;

const HEADER: usize = 84;
const RECORD: usize = 50;

pub fn parse(bytes: &[u8]) -> Parsed<(Triangles, &'static str)> {
    let announced =
        bytes.get(80..HEADER).and_then(|count| count.try_into().ok()).map(|count| u32::from_le_bytes(count) as usize);
    // Binary files may begin with "solid" too, so their size decides first.
    if announced.is_none_or(|count| HEADER + RECORD * count != bytes.len()) {
        let start = text::decode_unless_binary(&bytes[..bytes.len().min(4096) / 2 * 2]).to_ascii_lowercase();
        let has = |word: &[u8]| start.windows(word.len()).any(|own| own == word);
        if !has(b"\0") && (start.trim_ascii_start().starts_with(b"solid") || has(b"facet")) {
            return parse_text(&text::decode(bytes)).map(|mesh| (mesh, "stl ascii"));
        }
    }
    let (announced, held) = (announced.ok_or("it is too short to be an STL file")?, (bytes.len() - HEADER) / RECORD);
    if announced > held {
        return Err(format!(
            "its header announces {announced} triangles, but it holds {held}. Export or copy it again"
        ));
    }
    let mut mesh = Triangles::default();
    // Some exporters leave the count at zero.
    for record in bytes[HEADER..].chunks_exact(RECORD).take(if announced == 0 { held } else { announced }) {
        let (mut scanner, first) = (Scanner::new(&record[12..], Encoding::LittleEndian), mesh.vertices.len());
        for _ in 0..3 {
            mesh.vertices.push(scanner.point(Kind::Real(4))?);
        }
        add_polygon(&mut mesh, &[first, first + 1, first + 2], 0)?;
    }
    Ok((mesh, "stl binary"))
}

fn parse_text(content: &str) -> Parsed<Triangles> {
    let (mut scanner, mut mesh, mut corners) =
        (Scanner::new(content.as_bytes(), Encoding::Text), Triangles::default(), Vec::new());
    let mut is_in_facet = false;
    while let Some(word) = scanner.word() {
        match word.to_ascii_lowercase().as_str() {
            // A solid's name is free text.
            "solid" | "endsolid" => _ = scanner.line(),
            "facet" => is_in_facet = true,
            "vertex" => {
                corners.push(mesh.vertices.len());
                mesh.vertices.push(scanner.point(Kind::Real(8))?);
            }
            "endfacet" => {
                add_polygon(&mut mesh, &std::mem::take(&mut corners), 0).map_err(|cause| scanner.fault(cause))?;
                is_in_facet = false;
            }
            _ => {}
        }
    }
    if is_in_facet { Err(scanner.fault("the file ends inside a facet. Export or copy it again")) } else { Ok(mesh) }
}
