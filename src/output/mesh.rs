//! The elements of a body as a Gmsh file of version 2.2 and second order, which echofront reads too.

use crate::geometry::{Surface, file_group, node_ends};
use std::collections::BTreeMap;
use std::io::Write;

/// `names` are those of the groups, from label 1 on.
pub fn write_gmsh(file: &mut impl Write, surface: &Surface, names: &[Vec<String>]) -> std::io::Result<()> {
    let (dimension, mut points, mut numbers) = (surface.dimension, Vec::new(), BTreeMap::new());
    let (kind, ends) = (if dimension == 2 { 8 } else { 9 }, node_ends(dimension));
    let mut elements = Vec::new();
    for (element, number) in surface.elements.iter().zip(1..) {
        let node = |(local, ends): (usize, &[usize; 2])| {
            let [a, b] = ends.map(|end| element.nodes[end]);
            let number = numbers.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                points.push(element.chart.at(surface.node_parameter(local)).0);
                points.len()
            });
            format!(" {number}")
        };
        let nodes: String = ends.iter().enumerate().map(node).collect();
        elements.push(format!("{number} {kind} 2 {} {}{nodes}", file_group(element.group), element.group + 1));
    }
    writeln!(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}", names.len())?;
    for (name, label) in names.iter().zip(1..) {
        let name = name.join(" ").replace(|c: char| c == '"' || c.is_control(), "'");
        writeln!(file, "{} {label} \"{name}\"", dimension - 1)?;
    }
    writeln!(file, "$EndPhysicalNames\n$Nodes\n{}", points.len())?;
    for (point, number) in points.iter().zip(1..) {
        writeln!(file, "{number} {:?} {:?} {:?}", point.x, point.y, point.z)?;
    }
    writeln!(file, "$EndNodes\n$Elements\n{}\n{}\n$EndElements", elements.len(), elements.join("\n"))
}
