//! Pictures, and the fonts and colours that the screens draw them with.

use std::sync::LazyLock;

use spleen_font::{FONT_8X16, FONT_16X32, PSF2Font};

/// A rectangle of pixels, each `0x00RRGGBB`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    width: usize,
    pixels: Vec<u32>,
}

impl Picture {
    /// The width and height of a character of [`write`](Self::write).
    pub const CHARACTER_SIZE: (usize, usize) = (16, 32);

    /// A picture of one colour, at least one pixel wide.
    pub fn filled(width: usize, height: usize, colour: u32) -> Self {
        let width = width.max(1);
        Self { width, pixels: vec![colour; width * height] }
    }

    /// Its width and height.
    pub fn size(&self) -> (usize, usize) {
        (self.width, self.pixels.len() / self.width)
    }

    /// All rows, from the top.
    pub fn pixels(&self) -> &[u32] {
        &self.pixels
    }

    /// Row `y`. Panics if there is none.
    pub fn row(&self, y: usize) -> &[u32] {
        &self.pixels[y * self.width..][..self.width]
    }

    /// Row `y`, to draw on. Panics if there is none.
    pub fn row_mut(&mut self, y: usize) -> &mut [u32] {
        &mut self.pixels[y * self.width..][..self.width]
    }

    /// Writes ASCII text with its top left corner at `x`, `y`. What does not fit is left out.
    pub fn write(&mut self, x: usize, y: usize, text: &str, colour: u32) {
        for (row, line) in self.pixels.chunks_mut(self.width).skip(y).zip(0..32) {
            let dots = text.bytes().flat_map(|code| dots(large_glyph(code)[line], 16));
            for (pixel, _) in row.iter_mut().skip(x).zip(dots).filter(|(_, lit)| *lit) {
                *pixel = colour;
            }
        }
    }
}

/// The first `count` dots of a line of a glyph, whose bit 0 is leftmost.
pub(crate) fn dots(line: u16, count: u32) -> impl Iterator<Item = bool> {
    (0..count).map(move |bit| line >> bit & 1 != 0)
}

/// The 8 by 16 glyph of an ASCII code, blank up to the space.
pub(crate) fn small_glyph(code: u8) -> [u8; 16] {
    // This size comes as PSF 1 in the order of code page 437, which the crate does not parse.
    const HEADER: usize = 4;
    let start = HEADER + 16 * usize::from(code.clamp(b' ', 0x7F));
    std::array::from_fn(|line| FONT_8X16[start + line].reverse_bits())
}

/// The 16 by 32 glyph of a code, blank unless it is printable ASCII.
pub(crate) fn large_glyph(code: u8) -> &'static [u16; 32] {
    static GLYPHS: LazyLock<[[u16; 32]; 128]> = LazyLock::new(|| {
        let mut font = PSF2Font::new(FONT_16X32).expect("the crate parses its own font");
        let mut glyphs = [[0; 32]; 128];
        for code in b'!'..=b'~' {
            let rows = font.glyph_for_utf8(&[code]).into_iter().flatten();
            for (line, row) in glyphs[usize::from(code)].iter_mut().zip(rows) {
                *line = row.zip(0..).map(|(lit, bit)| u16::from(lit) << bit).sum();
            }
        }
        glyphs
    });
    GLYPHS.get(usize::from(code)).unwrap_or(&GLYPHS[0])
}

/// White on black, as a text cell's colour byte.
pub(crate) const WHITE_ON_BLACK: u8 = 0x70;

/// The foreground and background of a colour byte, given the values of full red, green and blue.
pub(crate) fn cell_colours<T: Copy + std::iter::Sum>(byte: u8, channels: [T; 3]) -> [T; 2] {
    [byte >> 4, byte].map(|bits| {
        channels.into_iter().zip([4, 2, 1]).filter(|(_, bit)| bits & bit != 0).map(|c| c.0).sum()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_fonts_have_bit_0_leftmost() {
        let small = small_glyph(b'L').map(u16::from);
        for (lines, right_half) in [(&small[..], 0xF0), (&large_glyph(b'L')[..], 0xFF00)] {
            let stem = lines[lines.len() / 2];
            assert!(stem != 0 && stem & right_half == 0, "{lines:x?}");
        }
    }

    #[test]
    fn control_codes_are_blank() {
        assert_eq!((small_glyph(1), large_glyph(1)), ([0; 16], &[0; 32]));
        assert_ne!(small_glyph(0x7F), [0; 16]);
    }

    #[test]
    fn text_is_clipped() {
        let mut picture = Picture::filled(20, 20, 0);
        picture.write(10, 5, "HH", 7);
        picture.write(99, 99, "H", 9);
        assert!(picture.pixels().contains(&7) && !picture.pixels().contains(&9));
    }
}
