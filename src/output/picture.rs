//! A picture in memory.

/// Red, green and blue.
pub type Color = [u8; 3];

pub struct Picture {
    pub width: u32,
    pub height: u32,
    /// Row by row from the top.
    pub pixels: Vec<Color>,
}

impl Picture {
    pub fn from_fn(width: u32, height: u32, color: impl Fn(u32, u32) -> Color) -> Self {
        let pixels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).map(|(x, y)| color(x, y)).collect();
        Self { width, height, pixels }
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
