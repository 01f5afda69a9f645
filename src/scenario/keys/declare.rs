//! The macros that declare objects, their keys and the kinds of their values.
//!
//! They stand in for serde's derives because a value here needs the scenario's parameters and dimension to be read, and
//! an error its key, also within objects that a `type` tells apart.

use super::field::Field;
use crate::error::Result;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::marker::PhantomData;

/// The schema's `$defs`.
pub type Definitions = Map<String, Value>;

/// A kind of value, such as a positive number.
pub trait Kind {
    type Value;
    /// The value of a key that is left out and has no default. None makes the key required.
    const ABSENT: Option<Self::Value> = None;

    fn read(field: &Field) -> Result<Self::Value>;
    fn schema(definitions: &mut Definitions) -> Value;

    /// Whether a value is meant as this kind, where it could be another.
    fn is_meant(field: &Field) -> bool {
        Self::read(field).is_ok()
    }

    /// The value of a key of `owner`. The `default` is JSON.
    #[inline(never)]
    fn read_key(owner: &Field, name: &str, default: Option<&str>) -> Result<Self::Value> {
        let mut found = Self::ABSENT.map(Ok);
        owner.visit(name, default, &mut |field| found = Some(Self::read(field)));
        found.unwrap_or_else(|| Err(owner.at.missing(name)))
    }
}

/// One key of an object.
#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    /// The lines of its doc comment.
    pub about: &'static [&'static str],
    /// As JSON.
    pub default: Option<&'static str>,
    pub is_optional: bool,
    /// The one dimension in which it exists, if not both.
    pub dimension: Option<usize>,
    pub schema: fn(&mut Definitions) -> Value,
}

/// A struct that `object!` has declared.
pub trait Object: Sized {
    const NAME: &str;

    fn keys() -> Vec<Key>;
    /// Reads its own keys, and passes over any others.
    fn read_keys(field: &Field) -> Result<Self>;
}

#[inline(never)]
fn allow(field: &Field, keys: &[Key]) -> Result<()> {
    let exists = |key: &&Key| key.dimension.is_none_or(|dimension| dimension == field.context.dimension);
    field.allow(&keys.iter().filter(exists).map(|key| key.name).collect::<Vec<_>>())
}

/// Defines an object under `name`, and refers to it.
fn define(name: &str, keys: &[Key], definitions: &mut Definitions) -> Value {
    let mut properties = Map::new();
    for Key { name, about, default, schema, .. } in keys {
        let mut rules = schema(definitions);
        if !about.is_empty() {
            rules["description"] = about.concat().trim().into();
        }
        if let Some(value) = default.and_then(|text| serde_json::from_str(text).ok()) {
            rules["default"] = value;
        }
        properties.insert(name.to_string(), rules);
    }
    let required: Vec<&str> =
        keys.iter().filter(|key| !key.is_optional && key.default.is_none()).map(|key| key.name).collect();
    let rules =
        json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false});
    definitions.insert(name.into(), rules);
    json!({"$ref": format!("#/$defs/{name}")})
}

impl<T: Object> Kind for T {
    type Value = T;

    fn read(field: &Field) -> Result<T> {
        allow(field, &T::keys()).and_then(|()| T::read_keys(field))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        define(T::NAME.trim_end_matches("Keys"), &T::keys(), definitions)
    }

    fn is_meant(field: &Field) -> bool {
        field.value.is_object()
    }
}

/// One value of an object's `type`.
pub struct Variant {
    pub word: &'static str,
    pub dimension: Option<usize>,
    pub keys: Vec<Key>,
}

/// Reads the keys of one variant.
pub type ReadVariant<T> = fn(&Field) -> Result<T>;

/// An enum that `tagged!` has declared.
pub trait Variants: Sized + Clone {
    /// What its objects are, such as "shape".
    const NOUN: &str;

    fn variants() -> Vec<(Variant, ReadVariant<Self>)>;
}

/// An object whose `type` chooses one of the variants `V`, and which also has the keys of `C`.
pub struct Tagged<V, C>(PhantomData<(V, C)>);

const TYPE: Key =
    Key { name: "type", about: &[], default: None, is_optional: false, dimension: None, schema: |_| json!({}) };

impl<V: Variants, C: Object> Kind for Tagged<V, C> {
    type Value = (V, C);

    fn read(field: &Field) -> Result<(V, C)> {
        let (variants, readers): (Vec<_>, Vec<_>) = V::variants().into_iter().unzip();
        Ok((readers[find_variant(field, V::NOUN, &variants, &C::keys())?](field)?, C::read_keys(field)?))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        define_variants(
            V::NOUN,
            &V::variants().into_iter().map(|(variant, _)| variant).collect::<Vec<_>>(),
            &C::keys(),
            definitions,
        )
    }

    fn is_meant(field: &Field) -> bool {
        field.value.is_object()
    }
}

/// The number of the variant that an object's `type` names, if it has only that variant's keys and the `common` ones.
fn find_variant(field: &Field, noun: &str, variants: &[Variant], common: &[Key]) -> Result<usize> {
    let Some(tag) = field.get("type") else {
        // The cause may be a slip in the word `type`.
        let all = variants.iter().flat_map(|variant| &variant.keys).chain(common).chain([&TYPE]);
        let distinct: BTreeMap<_, _> = all.map(|key| (key.name, *key)).collect();
        return allow(field, &distinct.into_values().collect::<Vec<_>>()).and(Err(field.at.missing("type")));
    };
    let index = tag.choice(&variants.iter().map(|variant| variant.word).zip(0..).collect::<Vec<_>>())?;
    let Variant { word, dimension, keys } = &variants[index];
    allow(field, &[&[TYPE], &keys[..], common].concat())?;
    match dimension.filter(|&dimension| dimension != field.context.dimension) {
        Some(n) => {
            Err(tag.at.error(format!("`{word}` is a {n}D {noun}. Set `dimension` to {n}, or choose another {noun}")))
        }
        None => Ok(index),
    }
}

fn define_variants(noun: &str, variants: &[Variant], common: &[Key], definitions: &mut Definitions) -> Value {
    let of_variant = |Variant { word, keys, .. }: &Variant| {
        let name = format!("{word}_{noun}");
        let reference = define(&name, &[&[TYPE], &keys[..], common].concat(), definitions);
        definitions[&name]["properties"]["type"] = json!({"const": word});
        reference
    };
    json!({"oneOf": variants.iter().map(of_variant).collect::<Vec<_>>()})
}

/// Declares a struct with a field for each key, and `at` for its place. A line reads `name: Kind` or `name: Kind = default`,
/// and `name in 3` exists in 3D only. The structs after `with` have further keys of the same object. For `apart`, see
/// `Field::keep_apart`.
macro_rules! object {
    ($(
        $(#[$meta:meta])*
        struct $name:ident { $($(#[doc = $about:literal])* $key:ident $(in $dimension:literal)?: $kind:ty $(= $default:tt)?,)* }
        $(with { $($part:ident: $part_type:ty),* })? $(apart $($groups:literal),*;)?
    )*) => {$(
        $(#[$meta])*
        #[derive(Clone)]
        #[allow(dead_code, reason = "some keys only have to be valid, and some objects have no errors of their own")]
        pub struct $name {
            pub at: $crate::scenario::keys::Place,
            $($(#[doc = $about])* pub $key: <$kind as $crate::scenario::keys::Kind>::Value,)*
            $($(pub $part: $part_type,)*)?
        }

        impl $crate::scenario::keys::Object for $name {
            const NAME: &str = stringify!($name);

            fn keys() -> Vec<$crate::scenario::keys::Key> {
                let keys = vec![$($crate::scenario::keys::Key {
                    name: stringify!($key).trim_start_matches("r#"),
                    about: &[$($about),*],
                    default: None$(.or(Some(stringify!($default))))?,
                    is_optional: <$kind as $crate::scenario::keys::Kind>::ABSENT.is_some(),
                    dimension: None$(.or(Some($dimension)))?,
                    schema: <$kind as $crate::scenario::keys::Kind>::schema,
                }),*];
                [keys, $($(<$part_type>::keys()),*)?].concat()
            }

            #[inline(never)]
            fn read_keys(field: &$crate::scenario::keys::Field) -> $crate::error::Result<Self> {
                $($(field.keep_apart($groups)?;)*)?
                Ok(Self {
                    at: field.at.clone(),
                    $($key: <$kind as $crate::scenario::keys::Kind>::read_key(
                        field,
                        stringify!($key).trim_start_matches("r#"),
                        None$(.or(Some(stringify!($default))))?,
                    )?,)*
                    $($($part: <$part_type>::read_keys(field)?,)*)?
                })
            }
        }
    )*};
}

/// Declares an enum with a variant for each value of an object's `type`.
macro_rules! tagged {
    (enum $name:ident as $noun:literal { $($word:literal $(in $dimension:literal)? => $variant:ident($keys:ty),)* }) => {
        #[derive(Clone)]
        pub enum $name {
            $($variant(Box<$keys>),)*
        }

        impl $crate::scenario::keys::Variants for $name {
            const NOUN: &str = $noun;

            fn variants() -> Vec<($crate::scenario::keys::Variant, $crate::scenario::keys::ReadVariant<Self>)> {
                use $crate::scenario::keys::{Object, Variant};
                vec![$((
                    Variant { word: $word, dimension: None$(.or(Some($dimension)))?, keys: <$keys>::keys() },
                    |field| <$keys>::read_keys(field).map(|keys| Self::$variant(keys.into())),
                ),)*]
            }
        }
    };
}

/// Declares a kind of value by its schema and by the function that reads it.
macro_rules! value {
    ($(#[$meta:meta])* $name:ident: $value:ty, $schema:expr, $read:expr) => {
        $(#[$meta])*
        pub struct $name;

        impl $crate::scenario::keys::Kind for $name {
            type Value = $value;

            fn read(field: &$crate::scenario::keys::Field) -> $crate::error::Result<$value> {
                let read: fn(&$crate::scenario::keys::Field) -> $crate::error::Result<$value> = $read;
                read(field)
            }

            fn schema(_: &mut $crate::scenario::keys::Definitions) -> serde_json::Value {
                $schema
            }
        }
    };
}

/// Declares a kind of value that is one of some words, from a list of each word with its meaning.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident: $value:ty = $choices:expr) => {
        $crate::scenario::keys::value!(
            $(#[$meta])* $name: $value,
            $crate::scenario::keys::one_of(&$choices.map(|choice: (&str, $value)| choice.0)),
            |field| field.choice::<$value>(&$choices)
        );
    };
}

pub(in crate::scenario) use {object, tagged, value, words};
