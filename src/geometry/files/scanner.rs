//! Reads words and binary numbers from one buffer, and says where it is.

use crate::geometry::space::Vec3;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A binary number's type, with its size in bytes.
#[derive(Clone, Copy)]
pub enum Kind {
    Signed(usize),
    Unsigned(usize),
    Real(usize),
}

pub const DOUBLE: Kind = Kind::Real(8);
pub const INT: Kind = Kind::Signed(4);

pub struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    pub encoding: Encoding,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8], encoding: Encoding) -> Self {
        Self { bytes, at: 0, encoding }
    }

    /// `cause` with the line, or the byte of a binary file, in front.
    pub fn fault(&self, cause: impl std::fmt::Display) -> String {
        match self.encoding {
            Encoding::Text => {
                format!("line {}: {cause}", 1 + self.bytes[..self.at].iter().filter(|&&byte| byte == b'\n').count())
            }
            _ => format!("byte {}: {cause}", self.at),
        }
    }

    fn cut_short(&self) -> String {
        self.fault("the file ends before the data that it announces. Export or copy it again")
    }

    pub fn word(&mut self) -> Option<&'a str> {
        self.at += self.bytes[self.at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        let word = self.bytes[self.at..].split(u8::is_ascii_whitespace).next().filter(|word| !word.is_empty())?;
        self.at += word.len();
        Some(std::str::from_utf8(word).unwrap_or("?"))
    }

    /// The rest of the line, without its end.
    pub fn line(&mut self) -> Parsed<String> {
        let line =
            self.bytes[self.at..].split_inclusive(|&byte| byte == b'\n').next().ok_or_else(|| self.cut_short())?;
        self.at += line.len();
        Ok(String::from_utf8_lossy(line).trim().into())
    }

    /// Moves past the next `marker`.
    pub fn skip_past(&mut self, marker: &str) -> Parsed<()> {
        let found = self.bytes[self.at..].windows(marker.len()).position(|window| window == marker.as_bytes());
        self.at += found.ok_or_else(|| self.fault(format!("`{marker}` is missing. Export or copy the file again")))?
            + marker.len();
        Ok(())
    }

    pub fn text_number(&mut self) -> Parsed<f64> {
        let word = self.word().ok_or_else(|| self.cut_short())?;
        parse_number(word)
            .ok_or_else(|| self.fault(format!("`{}` is not a number", word.chars().take(30).collect::<String>())))
    }

    pub fn number(&mut self, kind: Kind) -> Parsed<f64> {
        if self.encoding == Encoding::Text {
            return self.text_number();
        }
        let (Kind::Signed(size) | Kind::Unsigned(size) | Kind::Real(size)) = kind;
        let bytes = self.bytes.get(self.at..self.at + size).ok_or_else(|| self.cut_short())?;
        self.at += size;
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let is_big = self.encoding == Encoding::BigEndian;
        let bits = if is_big { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) };
        Ok(match kind {
            Kind::Unsigned(_) => bits as f64,
            Kind::Signed(_) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Kind::Real(4) => f32::from_bits(bits as u32).into(),
            Kind::Real(_) => f64::from_bits(bits),
        })
    }

    pub fn point(&mut self, kind: Kind) -> Parsed<Vec3> {
        Ok(Vec3::new(self.number(kind)?, self.number(kind)?, self.number(kind)?))
    }

    pub fn index(&mut self, kind: Kind) -> Parsed<usize> {
        let value = self.number(kind)?;
        self.whole(value)
    }

    pub fn whole(&self, value: f64) -> Parsed<usize> {
        let is_whole = value >= 0.0 && value.fract() == 0.0;
        if is_whole { Ok(value as usize) } else { Err(self.fault(format!("{value} is not a count or an index"))) }
    }

    /// Refuses a count of items that the rest of the file could not hold, even at one byte each.
    pub fn plausible(&self, count: usize) -> Parsed<usize> {
        let left = self.bytes.len() - self.at;
        let cause = || format!("it announces {count} items, but only {left} bytes follow. Export or copy it again");
        if count <= left { Ok(count) } else { Err(self.fault(cause())) }
    }

    pub fn count(&mut self, kind: Kind) -> Parsed<usize> {
        self.index(kind).and_then(|count| self.plausible(count))
    }
}

/// Exporters that follow the system's language write decimal commas, and Fortran writes exponents with D.
pub fn parse_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(',', ".").replace(['d', 'D'], "e").parse().ok())
}

/// The cause of a failure, with its line or byte in front.
pub type Parsed<T> = std::result::Result<T, String>;
