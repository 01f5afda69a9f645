//! Time series of VTK unstructured grids, which ParaView opens through their `.pvd` file.

use super::folder::Folder;
use crate::error::Result;
use crate::field::{Quantity, Slice, known_on_surfaces};
use crate::geometry::Vec3;
use crate::march::Solution;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use std::io::Write;

const MOST_SURFACES: usize = 100;
const QUAD: u8 = 9;

struct Piece<'a> {
    points: Vec<Vec3>,
    /// Each cell's VTK type and points.
    cells: Vec<(u8, Vec<u32>)>,
    values: Vec<(&'a str, Vec<f32>)>,
}

fn array<T: bytemuck::Pod>(kind: &str, attributes: &str, values: &[T]) -> String {
    let bytes: &[u8] = bytemuck::cast_slice(values);
    let data = STANDARD.encode([&(bytes.len() as u64).to_ne_bytes(), bytes].concat());
    format!("<DataArray type=\"{kind}\" {attributes} format=\"binary\">{data}</DataArray>\n")
}

impl Piece<'_> {
    fn xml(&self) -> String {
        let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
        let connectivity: Vec<u32> = self.cells.iter().flat_map(|(_, points)| points).copied().collect();
        let mut offsets: Vec<u32> = self.cells.iter().map(|(_, points)| points.len() as u32).collect();
        for cell in 1..offsets.len() {
            offsets[cell] += offsets[cell - 1];
        }
        [
            format!("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"{order}\" header_type=\"UInt64\">\n"),
            format!("<UnstructuredGrid><Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n", self.points.len(), self.cells.len()),
            array("Float64", "Name=\"Points\" NumberOfComponents=\"3\"", &self.points.iter().flatten().copied().collect::<Vec<f64>>()),
            "</Points>\n<Cells>\n".into(),
            array("Int32", "Name=\"connectivity\"", &connectivity),
            array("Int32", "Name=\"offsets\"", &offsets),
            array("UInt8", "Name=\"types\"", &self.cells.iter().map(|cell| cell.0).collect::<Vec<u8>>()),
            format!("</Cells>\n<PointData Scalars=\"{}\">\n", self.values[0].0),
            self.values.iter().map(|(name, values)| array("Float32", &format!("Name=\"{name}\""), values)).collect(),
            "</PointData>\n</Piece></UnstructuredGrid>\n</VTKFile>\n".into(),
        ]
        .concat()
    }
}

fn write_series<'a>(
    folder: &mut Folder,
    stem: &str,
    pieces: impl Iterator<Item = Result<(f64, Piece<'a>)>>,
) -> Result<()> {
    let mut index =
        String::from("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n");
    for (number, piece) in pieces.enumerate() {
        let (time, piece) = piece?;
        let name = format!("{stem}-{number:04}.vtu");
        folder.write(&name, |file| file.write_all(piece.xml().as_bytes()))?;
        index += &format!("<DataSet timestep=\"{time}\" file=\"{name}\"/>\n");
    }
    folder.write(&format!("{stem}.pvd"), |file| writeln!(file, "{index}</Collection>\n</VTKFile>"))
}

/// The surfaces at a step, as the ground sees them.
fn surfaces<'a>(solution: &Solution, step: usize, values: Vec<(&'a str, Vec<f32>)>) -> (f64, Piece<'a>) {
    let (Solution { problem, mesh, .. }, mut cells) = (solution, Vec::new());
    for body in &mesh.bodies {
        let count = body.surface.nodes_per_element();
        let kind = [[3, 21], [5, 22]][body.surface.dimension - 2][usize::from(count > body.surface.dimension)];
        for element in &body.surface.elements {
            cells.push((kind, element.nodes[..count].iter().map(|node| node + body.first_node as u32).collect()));
        }
    }
    let time = mesh.clock.time(step);
    let points = mesh.positions(time).into_iter().map(|point| problem.on_ground(point, time)).collect();
    (time, Piece { points, cells, values })
}

fn total_name(solution: &Solution) -> &'static str {
    if solution.problem.density.is_some() { "pressure" } else { "total" }
}

/// The moving surfaces with their density, and with the total field where that costs nothing.
pub fn write_surfaces(solution: &Solution, folder: &mut Folder) -> Result<()> {
    let piece = |step: usize| {
        let total = known_on_surfaces(solution, step)?.map(|values| (total_name(solution), values));
        Ok(surfaces(solution, step, [("density", solution.density(step)?)].into_iter().chain(total).collect()))
    };
    let steps = solution.known_steps();
    write_series(folder, "surface", (0..steps).step_by(steps.div_ceil(MOST_SURFACES)).map(piece))
}

/// The total field at the nodes, at some steps.
pub fn write_surface_field(solution: &Solution, fields: &[(usize, Vec<f32>)], folder: &mut Folder) -> Result<()> {
    let piece = |(step, values): &(usize, Vec<f32>)| {
        Ok(surfaces(solution, *step, vec![(total_name(solution), values.clone())]))
    };
    write_series(folder, "surface_field", fields.iter().map(piece))
}

pub fn write_slices(stem: &str, slices: &[Slice], folder: &mut Folder) -> Result<()> {
    let piece = |slice: &Slice| {
        let [width, height] = slice.field.shape.map(|side| side as u32);
        let corners = (0..height - 1).flat_map(|y| (0..width - 1).map(move |x| y * width + x));
        let cells = corners.map(|first| (QUAD, vec![first, first + 1, first + width + 1, first + width])).collect();
        let name = match slice.quantity {
            Quantity::Level => "level_db",
            Quantity::Exposure => "exposure_db",
            Quantity::Total => "total",
            Quantity::Scattered | Quantity::Speed => "scattered",
        };
        let values = vec![
            (name, slice.field.values.clone()),
            ("clearance", slice.clearance.resampled(slice.field.shape).values),
        ];
        Ok((slice.time, Piece { points: slice.frame.points(slice.field.shape), cells, values }))
    };
    write_series(folder, stem, slices.iter().map(piece))
}
