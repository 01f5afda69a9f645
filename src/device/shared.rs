//! Structs and constants that shaders share with Rust. Their WGSL is written from the Rust definitions.

use bytemuck::{Pod, Zeroable};

/// A type with the same layout in a storage buffer as in Rust.
pub trait Wgsl {
    /// WGSL's alignment, in bytes.
    const ALIGN: usize;
    const IS_SCALAR: bool = false;
    fn name() -> String;
}

macro_rules! scalars {
    ($($name:ident),*) => {$(
        impl Wgsl for $name {
            const ALIGN: usize = 4;
            const IS_SCALAR: bool = true;
            fn name() -> String {
                stringify!($name).into()
            }
        }
    )*};
}
scalars!(f32, u32, i32);

const fn is_vector(of_scalars: bool, length: usize) -> bool {
    of_scalars && length >= 2 && length <= 4
}

/// Two to four scalars are a vector, and anything else an array.
impl<T: Wgsl, const N: usize> Wgsl for [T; N] {
    const ALIGN: usize = {
        assert!(size_of::<T>().is_multiple_of(T::ALIGN), "WGSL would pad the items of this array");
        if is_vector(T::IS_SCALAR, N) { 4 * N.next_power_of_two() } else { T::ALIGN }
    };

    fn name() -> String {
        if is_vector(T::IS_SCALAR, N) { format!("vec{N}<{}>", T::name()) } else { format!("array<{}, {N}>", T::name()) }
    }
}

/// Words that bring a struct up to a multiple of its alignment.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Padding<const WORDS: usize>([u32; WORDS]);

impl<const WORDS: usize> Default for Padding<WORDS> {
    fn default() -> Self {
        Self([0; WORDS])
    }
}

impl<const WORDS: usize> Wgsl for Padding<WORDS> {
    const ALIGN: usize = 4;

    fn name() -> String {
        format!("array<u32, {WORDS}>")
    }
}

/// Defines a struct, and `declaration()`, which is its WGSL. It does not compile if the two layouts would differ.
macro_rules! shared_struct {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident { $($(#[$note:meta])* $reach:vis $field:ident: $kind:ty,)* }) => {
        $(#[$meta])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
        $visibility struct $name { $($(#[$note])* $reach $field: $kind,)* }

        impl $crate::device::Wgsl for $name {
            const ALIGN: usize = {
                let mut most = 4;
                $(
                    let own = <$kind as $crate::device::Wgsl>::ALIGN;
                    assert!(std::mem::offset_of!($name, $field) % own == 0, "WGSL would move this field");
                    if own > most {
                        most = own;
                    }
                )*
                most
            };

            fn name() -> String {
                stringify!($name).into()
            }
        }

        const _: () = assert!(size_of::<$name>() % <$name as $crate::device::Wgsl>::ALIGN == 0, "add `Padding`");

        impl $name {
            pub fn declaration() -> String {
                let fields = [$(format!("{}: {}", stringify!($field), <$kind as $crate::device::Wgsl>::name())),*];
                format!("struct {} {{ {} }}\n", stringify!($name), fields.join(", "))
            }
        }
    };
}
pub(crate) use shared_struct;

/// A value as WGSL writes it.
pub trait Literal {
    const IS_SCALAR: bool = true;
    fn literal(&self) -> String;
}

macro_rules! literals {
    ($($kind:ty => $format:literal),*) => {$(
        impl Literal for $kind {
            fn literal(&self) -> String {
                format!($format, self)
            }
        }
    )*};
}
literals!(bool => "{}", u8 => "{}u", u32 => "{}u", usize => "{}u", f32 => "{:e}f", f64 => "{:e}f");

impl<T: Literal, const N: usize> Literal for [T; N] {
    const IS_SCALAR: bool = false;

    fn literal(&self) -> String {
        let items = self.iter().map(T::literal).collect::<Vec<_>>().join(", ");
        if is_vector(T::IS_SCALAR, N) { format!("vec{N}({items})") } else { format!("array({items})") }
    }
}

pub fn constant(name: &str, value: impl Literal) -> String {
    format!("const {name} = {};\n", value.literal())
}

/// The WGSL of Rust constants, under their own names.
macro_rules! shared_constants {
    ($($name:ident),* $(,)?) => {
        [$($crate::device::constant(stringify!($name), $name)),*].concat()
    };
}
pub(crate) use shared_constants;

#[cfg(test)]
mod tests {
    use super::*;
    use std::mem::offset_of;
    use wgpu::naga::TypeInner;
    use wgpu::naga::front::wgsl::parse_str;

    shared_struct! {
        struct Mixed {
            place: [f32; 3],
            count: u32,
            pair: [i32; 2],
            taps: [f32; 6],
            quads: [[f32; 4]; 2],
            last: f32,
            padding: Padding<3>,
        }
    }

    #[test]
    fn the_shader_compiler_lays_a_struct_out_as_rust_does() {
        const TABLE: [[f64; 3]; 2] = [[1.0, -0.25, 1e-30], [0.0; 3]];
        let module = parse_str(&(Mixed::declaration() + &shared_constants!(TABLE))).unwrap();
        let (_, mixed) = module.types.iter().find(|(_, kind)| kind.name.as_deref() == Some("Mixed")).unwrap();
        let TypeInner::Struct { members, span } = &mixed.inner else { panic!("not a struct") };
        let offsets: Vec<usize> = members.iter().map(|member| member.offset as usize).collect();
        assert_eq!(offsets[1..4], [offset_of!(Mixed, count), offset_of!(Mixed, pair), offset_of!(Mixed, taps)]);
        assert_eq!((offsets[4], *span as usize), (offset_of!(Mixed, quads), size_of::<Mixed>()));
    }
}
