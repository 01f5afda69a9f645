//! Gmsh's MSH 2.2 and 4.1, ASCII and binary. Where there are tetrahedra, the surface is their boundary.

use super::faces::add_polygon;
use super::scanner::{DOUBLE, Encoding, INT, Kind, Parsed, Scanner};
use crate::geometry::triangles::{Triangles, edges_of, undirected};
use std::collections::{BTreeMap, HashMap};

/// The number of nodes of the element types 1 to 31.
const NODES: [usize; 31] =
    [2, 3, 4, 4, 8, 6, 5, 3, 6, 9, 10, 27, 18, 14, 1, 8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5, 6, 20, 35, 56];
/// Each face of a tetrahedron: its corners, then the middles of its edges in a ten-node one.
const TETRAHEDRON_FACES: [[usize; 6]; 4] =
    [[0, 2, 1, 6, 5, 4], [0, 1, 3, 4, 9, 7], [0, 3, 2, 7, 8, 6], [1, 2, 3, 5, 8, 9]];

struct Reader<'a> {
    scanner: Scanner<'a>,
    mesh: Triangles,
    index_of: HashMap<usize, usize>,
    /// Polygons, and six-node triangles.
    listed: Vec<Vec<usize>>,
    /// The faces that one tetrahedron has and no other, by their sorted corners.
    outer: BTreeMap<[usize; 3], Vec<usize>>,
}

pub fn parse(bytes: &[u8]) -> Parsed<(Triangles, &'static str)> {
    let scanner = Scanner::new(bytes, Encoding::Text);
    let mut reader = Reader {
        scanner,
        mesh: Triangles::default(),
        index_of: HashMap::new(),
        listed: Vec::new(),
        outer: BTreeMap::new(),
    };
    let (is_old, size) = reader.format()?;
    while let Some(section) = reader.scanner.word() {
        let name = section
            .strip_prefix('$')
            .ok_or_else(|| reader.scanner.fault("a section such as $Nodes must begin here"))?;
        reader.scanner.line()?;
        match (name, is_old) {
            ("Nodes", true) => reader.old_nodes()?,
            ("Nodes", false) => reader.nodes(size)?,
            ("Elements", true) => reader.old_elements()?,
            ("Elements", false) => reader.elements(size)?,
            _ => {}
        }
        reader.scanner.skip_past(&format!("$End{name}"))?;
    }
    let format = ["msh 4.1 ascii", "msh 4.1 binary", "msh 2.2 ascii", "msh 2.2 binary"]
        [2 * usize::from(is_old) + usize::from(reader.scanner.encoding != Encoding::Text)];
    let Reader { mut mesh, listed, outer, .. } = reader;
    for nodes in if outer.is_empty() { listed } else { outer.into_values().collect() } {
        add_polygon(&mut mesh, &nodes[..if nodes.len() == 6 { 3 } else { nodes.len() }])?;
        if let [a, b, c, ab, bc, ca] = nodes[..] {
            for ([from, to], middle) in
                edges_of([a, b, c]).into_iter().zip([ab, bc, ca].map(|node| mesh.vertices[node]))
            {
                let (from_point, to_point) = (mesh.vertices[from], mesh.vertices[to]);
                let is_curved = (middle - 0.5 * (from_point + to_point)).norm() > 1e-4 * (to_point - from_point).norm();
                if is_curved {
                    mesh.middles.insert(undirected([from, to]), middle);
                }
            }
        }
    }
    Ok((mesh, format))
}

impl Reader<'_> {
    /// Whether the version is 2, and the type of counts in version 4.
    fn format(&mut self) -> Parsed<(bool, Kind)> {
        let scanner = &mut self.scanner;
        scanner
            .skip_past("$MeshFormat")
            .map_err(|_| "it has no $MeshFormat, so it is not a Gmsh file. Export it from Gmsh, or as STL")?;
        let [version, binary, size] = [scanner.text_number()?, scanner.text_number()?, scanner.text_number()?];
        if !((2.0..3.0).contains(&version) || version == 4.1) || !(size == 4.0 || size == 8.0) {
            return Err(format!(
                "it is in MSH version {version} with {size}-byte numbers. Save it as version 2.2 or 4.1"
            ));
        }
        if binary == 1.0 {
            scanner.line()?;
            scanner.encoding = Encoding::LittleEndian;
            scanner.encoding = if scanner.number(INT)? == 1.0 { Encoding::LittleEndian } else { Encoding::BigEndian };
        }
        scanner.skip_past("$EndMeshFormat").map(|()| (version < 3.0, Kind::Unsigned(size as usize)))
    }

    /// Version 2 writes its counts as text even in a binary file.
    fn old_count(&mut self) -> Parsed<usize> {
        let count = self.scanner.text_number()?;
        self.scanner.line()?;
        self.scanner.plausible(self.scanner.whole(count)?)
    }

    fn add_node(&mut self, tag: usize) -> Parsed<()> {
        self.index_of.insert(tag, self.mesh.vertices.len());
        self.scanner.point(DOUBLE).map(|point| self.mesh.vertices.push(point))
    }

    fn old_nodes(&mut self) -> Parsed<()> {
        (0..self.old_count()?).try_for_each(|_| self.scanner.index(INT).and_then(|tag| self.add_node(tag)))
    }

    fn skip(&mut self, count: usize, kind: Kind) -> Parsed<()> {
        (0..count).try_for_each(|_| self.scanner.number(kind).map(drop))
    }

    /// The number of blocks in a section of version 4.
    fn blocks(&mut self, size: Kind) -> Parsed<usize> {
        let (blocks, _items) = (self.scanner.count(size)?, self.scanner.count(size)?);
        self.skip(2, size).map(|()| blocks)
    }

    fn nodes(&mut self, size: Kind) -> Parsed<()> {
        for _ in 0..self.blocks(size)? {
            let (dimension, _entity, is_parametric) =
                (self.scanner.index(INT)?, self.scanner.number(INT)?, self.scanner.index(INT)? == 1);
            let tags: Vec<usize> =
                (0..self.scanner.count(size)?).map(|_| self.scanner.index(size)).collect::<Parsed<_>>()?;
            for tag in tags {
                self.add_node(tag)?;
                self.skip(if is_parametric { dimension } else { 0 }, DOUBLE)?;
            }
        }
        Ok(())
    }

    fn old_elements(&mut self) -> Parsed<()> {
        let mut left = self.old_count()?;
        while left > 0 {
            if self.scanner.encoding == Encoding::Text {
                let (_tag, kind, tags) =
                    (self.scanner.number(INT)?, self.scanner.index(INT)?, self.scanner.count(INT)?);
                self.skip(tags, INT).and_then(|()| self.element(kind, INT))?;
                left -= 1;
            } else {
                let (kind, count, tags) =
                    (self.scanner.index(INT)?, self.scanner.count(INT)?, self.scanner.count(INT)?);
                (0..count).try_for_each(|_| self.skip(1 + tags, INT).and_then(|()| self.element(kind, INT)))?;
                left = left.saturating_sub(count);
            }
        }
        Ok(())
    }

    fn elements(&mut self, size: Kind) -> Parsed<()> {
        for _ in 0..self.blocks(size)? {
            self.skip(2, INT)?;
            let (kind, count) = (self.scanner.index(INT)?, self.scanner.count(size)?);
            (0..count).try_for_each(|_| self.skip(1, size).and_then(|()| self.element(kind, size)))?;
        }
        Ok(())
    }

    /// Reads an element's nodes, and keeps what it adds to the surface.
    fn element(&mut self, kind: usize, tag_kind: Kind) -> Parsed<()> {
        let unknown = |scanner: &Scanner| {
            scanner.fault(format!(
                "elements of type {kind} are not read. Mesh with triangles, quadrangles or tetrahedra of order 1 or 2"
            ))
        };
        let count = *NODES.get(kind.wrapping_sub(1)).ok_or_else(|| unknown(&self.scanner))?;
        let mut nodes = Vec::with_capacity(count);
        for _ in 0..count {
            let tag = self.scanner.index(tag_kind)?;
            nodes.push(
                *self.index_of.get(&tag).ok_or_else(|| {
                    self.scanner.fault(format!("an element names node {tag}, which is not in $Nodes"))
                })?,
            );
        }
        match kind {
            2 | 3 | 9 => self.listed.push(nodes),
            4 | 11 => {
                for face in TETRAHEDRON_FACES {
                    let face: Vec<usize> =
                        face[..if kind == 4 { 3 } else { 6 }].iter().map(|&local| nodes[local]).collect();
                    let mut key = [face[0], face[1], face[2]];
                    key.sort_unstable();
                    if self.outer.remove(&key).is_none() {
                        self.outer.insert(key, face);
                    }
                }
            }
            // Points, lines, and volumes whose listed surface serves.
            1 | 5..=8 | 15 | 26..=28 => {}
            _ => return Err(unknown(&self.scanner)),
        }
        Ok(())
    }
}
