//! Colours a slice: on the GPU by `shaders/paint.wgsl`, or by its twin here.

use super::figure::INK;
use super::picture::{Color, Picture};
use crate::device::{Device, Gpu, Pacer, Padding, shared_constants, shared_struct};
use crate::error::Result;
use crate::field::Raster;
use crate::problem::Units;
use crate::scenario::Study;
use nalgebra::Vector3;
use std::time::Instant;

const BODY: Color = [150, 152, 158];
const PALETTE_COLORS: usize = 256;

shared_struct! {
    struct PaintSettings {
        pixels: [u32; 2],
        field_shape: [u32; 2],
        low: f32,
        high: f32,
        pixel_size: f32,
        padding: Padding<1>,
    }
}

pub struct ColorScale {
    pub palette: [Color; PALETTE_COLORS],
    pub range: [f64; 2],
}

impl ColorScale {
    /// Blue through white at zero to red.
    pub fn diverging(limit: f64) -> Self {
        let limit = if limit > 1e-30 { limit } else { 1.0 };
        let mut scale = Self::of(|share| colorous::RED_BLUE.eval_continuous(1.0 - share), [-limit, limit]);
        // The palette's own middle is a light grey.
        let lift = colorous::RED_BLUE.eval_continuous(0.5).into_array().map(|channel| f64::from(255 - channel));
        for (index, color) in scale.palette.iter_mut().enumerate() {
            let nearness = (1.0 - (index as f64 - 127.5).abs() / 50.0).max(0.0);
            *color = std::array::from_fn(|c| (f64::from(color[c]) + lift[c] * nearness).round() as u8);
        }
        scale
    }

    pub fn sequential(range: [f64; 2]) -> Self {
        Self::of(|share| colorous::CIVIDIS.eval_continuous(0.15 + 0.85 * share), range)
    }

    /// Pale, so that a field shows in front of it.
    pub fn backdrop(range: [f64; 2]) -> Self {
        Self::of(|share| colorous::YELLOW_GREEN.eval_continuous(0.6 * share), range)
    }

    pub fn loudness(range: [f64; 2]) -> Self {
        Self::of(|share| colorous::MAGMA.eval_continuous(share), range)
    }

    /// For levels on a lit surface. It has no black, on which the light would not show.
    pub fn lit_loudness(range: [f64; 2]) -> Self {
        Self::of(|share| colorous::VIRIDIS.eval_continuous(share), range)
    }

    fn of(color: impl Fn(f64) -> colorous::Color, range: [f64; 2]) -> Self {
        Self { palette: std::array::from_fn(|index| color(index as f64 / 255.0).into_array()), range }
    }

    pub fn samples(&self) -> impl Iterator<Item = f32> {
        self.palette.as_flattened().iter().map(|&channel| f32::from(channel))
    }

    pub fn color(&self, value: f32) -> Vector3<f32> {
        let [low, high] = self.range.map(|end| end as f32);
        let position = ((value - low) / (high - low)).clamp(0.0, 1.0) * 255.0;
        let index = (position as usize).min(254);
        rgb(self.palette[index]).lerp(&rgb(self.palette[index + 1]), position - index as f32)
    }
}

pub fn rgb(color: Color) -> Vector3<f32> {
    color.map(f32::from).into()
}

/// Draws the pictures of one run: on its GPU if it has one, under its name, and in its units.
#[derive(Default)]
pub struct Painter {
    pub gpu: Option<Gpu>,
    pub name: String,
    pub units: Units,
}

impl Painter {
    pub fn new(Study { name, output, .. }: &Study, device: &Device) -> Self {
        let gpu = if let Device::Gpu(gpu) = device { Some(gpu.clone()) } else { None };
        Self { gpu, name: name.clone(), units: output.units.clone() }
    }

    /// The picture has one pixel, `pixel_size` wide, for each value of `clearance`.
    pub fn paint(&self, field: &Raster, clearance: &Raster, pixel_size: f32, scale: &ColorScale) -> Result<Picture> {
        let [width, height] = clearance.shape.map(|side| side as u32);
        if let Some(gpu) = &self.gpu {
            let [low, high] = scale.range.map(|end| end as f32);
            let field_shape = field.shape.map(|side| side as u32);
            let (pixels, padding) = ([width, height], Padding::default());
            let settings = PaintSettings { pixels, field_shape, low, high, pixel_size, padding };
            let samples: Vec<f32> =
                scale.samples().chain(clearance.values.iter().chain(&field.values).copied()).collect();
            let source =
                PaintSettings::declaration() + &shared_constants!(BODY, INK) + include_str!("../../shaders/paint.wgsl");
            return shade(gpu, &source, bytemuck::bytes_of(&settings), &samples, [width, height]);
        }
        Ok(Picture::from_fn(width, height, |x, y| {
            let y = height - 1 - y;
            let value = field.interpolate([x as f32 / (width - 1) as f32, y as f32 / (height - 1) as f32]);
            let clearance = clearance.values[(y * width + x) as usize] / pixel_size;
            let color = scale.color(value).lerp(&rgb(BODY), (0.5 - clearance).clamp(0.0, 1.0));
            color.lerp(&rgb(INK), (1.2 - clearance.abs()).clamp(0.0, 1.0)).map(|channel| channel.round() as u8).into()
        }))
    }
}

/// Runs a shader that turns `settings` and `samples` into one packed colour for each pixel.
pub fn shade(gpu: &Gpu, source: &str, settings: &[u8], samples: &[f32], [width, height]: [u32; 2]) -> Result<Picture> {
    let kernel = gpu.kernel(
        "picture",
        [source, &shared_constants!(PALETTE_COLORS), include_str!("../../shaders/shared/raster.wgsl")].concat(),
    );
    let mut colors = vec![[0u8; 4]; (width * height) as usize];
    let (settings, samples) = (gpu.storage_of("settings", settings), gpu.storage_of("samples", samples));
    let (output, staging) = (gpu.storage("colors", 4 * colors.len()), gpu.staging(4 * colors.len()));
    let bound = kernel.bind(&[("settings", &settings), ("samples", &samples), ("colors", &output)]);
    // The time of a view's pixel depends on the bodies, so it is drawn in strips of eight rows or more.
    let (mut pacer, mut done, strips) = (Pacer::new(4), 0, height.div_ceil(8) as usize);
    while done < strips {
        let (count, started) = (pacer.items.min(strips - done), Instant::now());
        gpu.submit([bound.over([width.div_ceil(8), count as u32, 1]).with(8 * done as u32)]);
        done += count;
        gpu.read(&output, &staging, if done < strips { &mut colors[..1] } else { &mut colors })?;
        pacer.note(count, started.elapsed());
    }
    Ok(Picture::from_fn(width, height, |x, y| {
        let [red, green, blue, _] = colors[(y * width + x) as usize];
        [red, green, blue]
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::Frame;
    use crate::geometry::Vec3;

    #[test]
    fn the_gpu_paints_as_the_cpu_does_and_zero_is_white() {
        let frame = Frame { center: Vec3::zeros(), axes: [0, 1], size: [4.0, 3.0] };
        let field = frame.sample([40, 30], |point| (3.0 * point.x).sin() * point.y.max(0.0));
        let (clearance, scale) = (frame.sample([101, 75], |point| point.norm() - 1.0), ColorScale::diverging(1.0));
        let twin = Painter::default().paint(&field, &clearance, 0.04, &scale).unwrap();
        assert!(twin.at(0, 74).iter().all(|&channel| channel > 235) && twin.at(50, 37) == BODY);
        let Some(gpu) = Gpu::for_tests() else { return };
        let picture = Painter { gpu: Some(gpu), ..Painter::default() }.paint(&field, &clearance, 0.04, &scale).unwrap();
        assert!(picture.bytes().iter().zip(twin.bytes().iter()).all(|(a, b)| a.abs_diff(*b) <= 1));
    }
}
