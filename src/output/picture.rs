//! A picture in memory.

/// Red, green and blue.
pub type Color = [u8; 3];

#[derive(Default)]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    /// Row by row from the top.
    pub pixels: Vec<Color>,
    /// The same as an SVG file, if it is all lines and text.
    pub svg: Option<String>,
    /// What it shows, in full sentences, for the report.
    pub caption: String,
}

impl Picture {
    pub fn from_fn(width: u32, height: u32, color: impl Fn(u32, u32) -> Color) -> Self {
        let pixels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).map(|(x, y)| color(x, y)).collect();
        Self { width, height, pixels, ..Self::default() }
    }

    pub fn captioned(self, caption: impl Into<String>) -> Self {
        Self { caption: caption.into(), ..self }
    }

    pub fn at(&self, x: u32, y: u32) -> Color {
        self.pixels[y as usize * self.width as usize + x as usize]
    }

    pub fn at_mut(&mut self, x: u32, y: u32) -> &mut Color {
        &mut self.pixels[y as usize * self.width as usize + x as usize]
    }

    pub fn bytes(&self) -> &[u8] {
        self.pixels.as_flattened()
    }
}
