//! Gmsh's MSH 2.2 and 4.1, ASCII and binary, with elements of the first and the second order.

use super::cells::{CellKind, Cells, HEXAHEDRON, PRISM, PYRAMID, QUADRANGLE, TETRAHEDRON, TRIANGLE};
use super::groups::Groups;
use super::scanner::{DOUBLE, Encoding, INT, Kind, Parsed, Scanner};
use crate::geometry::triangulation::triangles::Triangles;
use std::collections::HashMap;

/// The number of nodes of the element types 1 to 31.
const NODES: [usize; 31] =
    [2, 3, 4, 4, 8, 6, 5, 3, 6, 9, 10, 27, 18, 14, 1, 8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5, 6, 20, 35, 56];

/// A dimension and a tag.
type Tagged = (usize, i64);

struct Reader<'a> {
    scanner: Scanner<'a>,
    groups: &'a mut Groups,
    mesh: Triangles,
    index_of: HashMap<usize, usize>,
    cells: Cells,
    physical_names: HashMap<Tagged, String>,
    /// The physical groups of each entity, in version 4.
    physicals: HashMap<Tagged, Vec<i64>>,
    /// For each entity of a partitioned mesh, the entity of the model that it is a part of.
    parents: HashMap<Tagged, Tagged>,
}

pub fn parse<'a>(bytes: &'a [u8], groups: &'a mut Groups) -> Parsed<(Triangles, &'static str)> {
    let mut reader = Reader {
        scanner: Scanner::new(bytes, Encoding::Text),
        groups,
        mesh: Triangles::default(),
        index_of: HashMap::new(),
        cells: Cells::default(),
        physical_names: HashMap::new(),
        physicals: HashMap::new(),
        parents: HashMap::new(),
    };
    let (is_far, size) = reader.format()?;
    while let Some(section) = reader.scanner.word() {
        let name = section
            .strip_prefix('$')
            .ok_or_else(|| reader.scanner.fault("a section such as $Nodes must begin here"))?;
        reader.scanner.line()?;
        match (name, is_far) {
            ("PhysicalNames", _) => reader.physical_names()?,
            ("Entities", false) => reader.entities(size, false)?,
            ("PartitionedEntities", false) => reader.partitioned_entities(size)?,
            ("Nodes", true) => reader.old_nodes(false)?,
            ("ParametricNodes", true) => reader.old_nodes(true)?,
            ("Nodes", false) => reader.nodes(size)?,
            ("Elements", true) => reader.old_elements()?,
            ("Elements", false) => reader.elements(size)?,
            _ => {}
        }
        reader.scanner.skip_past(&format!("$End{name}"))?;
    }
    let format = match (is_far, reader.scanner.encoding) {
        (false, Encoding::Text) => "msh 4.1 ascii",
        (false, _) => "msh 4.1 binary",
        (true, Encoding::Text) => "msh 2.2 ascii",
        (true, _) => "msh 2.2 binary",
    };
    reader.cells.add_surface(&mut reader.mesh)?;
    Ok((reader.mesh, format))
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

    fn old_nodes(&mut self, is_parametric: bool) -> Parsed<()> {
        for _ in 0..self.old_count()? {
            let tag = self.scanner.index(INT)?;
            self.add_node(tag)?;
            if is_parametric {
                // A node on a curve has one parameter, and one on a surface two.
                let (dimension, _entity) = (self.scanner.index(INT)?, self.scanner.number(INT)?);
                self.skip(dimension % 3, DOUBLE)?;
            }
        }
        Ok(())
    }

    /// Reads the names of the physical groups, which are text even in a binary file.
    fn physical_names(&mut self) -> Parsed<()> {
        for _ in 0..self.old_count()? {
            let key = (self.scanner.text_number()? as usize, self.scanner.text_number()? as i64);
            self.physical_names.insert(key, self.scanner.line()?.trim_matches('"').into());
        }
        Ok(())
    }

    fn tags(&mut self, count: usize) -> Parsed<Vec<i64>> {
        (0..count).map(|_| self.scanner.number(INT).map(|tag| tag.abs() as i64)).collect()
    }

    fn partitioned_entities(&mut self, size: Kind) -> Parsed<()> {
        self.skip(1, size)?;
        // Each ghost entity has a tag and a partition.
        self.scanner.count(size).and_then(|ghosts| self.skip(2 * ghosts, INT))?;
        self.entities(size, true)
    }

    fn entities(&mut self, size: Kind, are_partitioned: bool) -> Parsed<()> {
        let counts: Vec<usize> = (0..4).map(|_| self.scanner.count(size)).collect::<Parsed<_>>()?;
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let tag = self.scanner.number(INT)? as i64;
                if are_partitioned {
                    let parent = (self.scanner.index(INT)?, self.scanner.number(INT)? as i64);
                    self.parents.insert((dimension, tag), parent);
                    self.scanner.count(size).and_then(|partitions| self.skip(partitions, INT))?;
                }
                // A point's position, or a box.
                self.skip(if dimension == 0 { 3 } else { 6 }, DOUBLE)?;
                let physicals = self.scanner.count(size).and_then(|count| self.tags(count))?;
                self.physicals.insert((dimension, tag), physicals);
                if dimension > 0 {
                    self.scanner.count(size).and_then(|bounding| self.skip(bounding, INT))?;
                }
            }
        }
        Ok(())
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
            let is_text = self.scanner.encoding == Encoding::Text;
            self.skip(usize::from(is_text), INT)?;
            let kind = self.scanner.index(INT)?;
            let (count, tag_count) = (if is_text { 1 } else { self.scanner.count(INT)? }, self.scanner.count(INT)?);
            for _ in 0..count {
                self.skip(usize::from(!is_text), INT)?;
                // The physical group, if any, and then the entity.
                let tags = self.tags(tag_count)?;
                let physicals: Vec<i64> = tags.first().copied().filter(|&tag| tag != 0).into_iter().collect();
                let cell = self.wanted_cell(kind, tags.get(1).copied(), &physicals)?;
                self.element(kind, cell, INT)?;
            }
            left = left.saturating_sub(count);
        }
        Ok(())
    }

    fn elements(&mut self, size: Kind) -> Parsed<()> {
        for _ in 0..self.blocks(size)? {
            let entity = (self.scanner.index(INT)?, self.scanner.number(INT)? as i64);
            let (kind, count) = (self.scanner.index(INT)?, self.scanner.count(size)?);
            let parent = self.parents.get(&entity).copied().unwrap_or(entity);
            let physicals = self.physicals.get(&parent).or(self.physicals.get(&entity)).cloned().unwrap_or_default();
            // The faces between two partitions of a volume are no part of the model.
            let cell = if parent.0 == entity.0 { self.wanted_cell(kind, Some(parent.1), &physicals)? } else { None };
            for _ in 0..count {
                self.skip(1, size)?;
                self.element(kind, cell, size)?;
            }
        }
        Ok(())
    }

    /// The cell of an element type, and the label of its physical groups. None for points and lines, and for an element outside the wanted groups.
    fn wanted_cell(
        &mut self,
        kind: usize,
        entity: Option<i64>,
        physicals: &[i64],
    ) -> Parsed<Option<(&'static CellKind, u32)>> {
        let cell = match kind {
            2 | 9 => &TRIANGLE,
            3 | 10 | 16 => &QUADRANGLE,
            4 | 11 => &TETRAHEDRON,
            5 | 12 | 17 => &HEXAHEDRON,
            6 | 13 | 18 => &PRISM,
            7 | 14 | 19 => &PYRAMID,
            1 | 8 | 15 | 26..=28 => return Ok(None),
            _ => {
                return Err(self
                    .scanner
                    .fault(format!("elements of type {kind} are not read. Mesh with elements of order 1 or 2")));
            }
        };
        let name_of =
            |&tag: &i64| self.physical_names.get(&(cell.dimension, tag)).cloned().unwrap_or_else(|| tag.to_string());
        let entity = entity.map(|tag| format!("{} {tag}", if cell.dimension == 2 { "surface" } else { "volume" }));
        let names: Vec<String> = physicals.iter().map(name_of).chain(entity).collect();
        Ok(self.groups.takes(&names).then(|| (cell, self.groups.label(&names[..physicals.len()]))))
    }

    /// Reads the nodes of an element, and keeps it if it is a wanted `cell`.
    fn element(&mut self, kind: usize, cell: Option<(&CellKind, u32)>, tag_kind: Kind) -> Parsed<()> {
        let count = *NODES
            .get(kind.wrapping_sub(1))
            .ok_or_else(|| self.scanner.fault(format!("there is no element type {kind}")))?;
        let mut nodes = Vec::with_capacity(count);
        for _ in 0..count {
            let tag = self.scanner.index(tag_kind)?;
            let unknown = || self.scanner.fault(format!("an element names node {tag}, which is not in $Nodes"));
            nodes.push(*self.index_of.get(&tag).ok_or_else(unknown)?);
        }
        if let Some((cell, group)) = cell {
            self.cells.add(cell, &nodes, group);
        }
        Ok(())
    }
}
