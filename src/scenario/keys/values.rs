//! The kinds of values that many keys share. Any number may be a formula in quotes.

use super::declare::{Definitions, Kind, value};
use super::field::Field;
use crate::error::{Result, short};
use crate::formula::Expr;
use crate::geometry::Vec3;
use serde_json::{Value, json};
use std::marker::PhantomData;

/// The schema of a number within these limits.
#[inline(never)]
pub fn number_within(least: f64, most: f64) -> Value {
    rules(&[("type", json!(["number", "string"])), ("minimum", least.into()), ("maximum", most.into())])
}

/// The schema of one of these words.
#[inline(never)]
pub fn one_of(words: &[&str]) -> Value {
    json!({"enum": words})
}

/// A schema from its keywords. Unlike `json!` it is compiled once, and not for each kind of value.
#[inline(never)]
fn rules(keywords: &[(&str, Value)]) -> Value {
    keywords.iter().cloned().collect()
}

fn read_count(field: &Field, least: usize, most: usize) -> Result<usize> {
    match Number::read(field)? {
        value if value.fract() == 0.0 && (least as f64..=most as f64).contains(&value) => Ok(value as usize),
        value => Err(field.at.error(format!("it must be a whole number from {least} to {most}, not {}", short(value)))),
    }
}

value!(Number: f64, number_within(-1e30, 1e30), |field| match field.formula(&[])?.as_constant().unwrap_or(f64::NAN) {
    // Products of a few such numbers still fit in an f64.
    value @ -1e30..=1e30 => Ok(value),
    value => Err(field.at.error(format!("it comes to {value:e}. Give a finite number below 1e30"))),
});

value!(Positive: f64, json!({"type": ["number", "string"], "exclusiveMinimum": 0}), |field| match Number::read(field)? {
    value @ 1e-30.. => Ok(value),
    value => Err(field.at.error(format!("it must be positive, not {}", short(value)))),
});

value!(NotNegative: f64, number_within(0.0, 1e30), |field| match Number::read(field)? {
    value @ 0.0.. => Ok(value),
    value => Err(field.at.error(format!("it must be 0 or more, not {}", short(value)))),
});

value!(Flag: bool, json!({"type": "boolean"}), |field| field.value.as_bool().ok_or_else(|| field.wrong_type("true or false")));

value!(Text: String, json!({"type": "string"}), |field| {
    field.value.as_str().map(String::from).ok_or_else(|| field.wrong_type("text in quotes"))
});

// Gmsh's groups may go by their numbers.
value!(NameOrNumber: String, json!({"type": ["string", "integer"]}), |field| {
    field.value.as_u64().map_or_else(|| Text::read(field), |number| Ok(number.to_string()))
});

value!(TimeFormula: Expr, number_within(-1e30, 1e30), |field| field.formula(&["t"]));
value!(FieldFormula: Expr, number_within(-1e30, 1e30), |field| field.formula(&["x", "y", "z", "t"]));

value!(Vector: Vec3, PerAxis::<Number>::schema(&mut Definitions::new()), |field| {
    Ok(Vec3::from_iterator(PerAxis::<Number>::read(field)?.into_iter().chain([0.0])))
});

value!(Direction: Vec3, Vector::schema(&mut Definitions::new()), |field| {
    Vector::read(field)?.try_normalize(0.0).ok_or_else(|| field.at.error("a direction cannot be zero"))
});

/// A whole number from `LEAST` to `MOST`.
pub struct Count<const LEAST: usize, const MOST: usize>;

impl<const LEAST: usize, const MOST: usize> Kind for Count<LEAST, MOST> {
    type Value = usize;

    fn read(field: &Field) -> Result<usize> {
        read_count(field, LEAST, MOST)
    }

    fn schema(_: &mut Definitions) -> Value {
        rules(&[("type", ["integer", "string"].into()), ("minimum", LEAST.into()), ("maximum", MOST.into())])
    }
}

impl<K: Kind> Kind for Option<K> {
    type Value = Option<K::Value>;
    const ABSENT: Option<Self::Value> = Some(None);

    fn read(field: &Field) -> Result<Self::Value> {
        K::read(field).map(Some)
    }

    fn schema(definitions: &mut Definitions) -> Value {
        K::schema(definitions)
    }
}

impl<K: Kind> Kind for Vec<K> {
    type Value = Vec<K::Value>;

    fn read(field: &Field) -> Result<Self::Value> {
        let items = field.value.as_array().ok_or_else(|| field.wrong_type("a list [ … ]"))?;
        let mut values = Vec::new();
        for (index, item) in items.iter().enumerate() {
            values.push(K::read(&field.child(index, item))?);
        }
        Ok(values)
    }

    fn schema(definitions: &mut Definitions) -> Value {
        rules(&[("type", "array".into()), ("items", K::schema(definitions))])
    }
}

/// A list with one item for each axis.
pub struct PerAxis<K>(PhantomData<K>);

impl<K: Kind> Kind for PerAxis<K> {
    type Value = Vec<K::Value>;

    fn read(field: &Field) -> Result<Self::Value> {
        match field.context.dimension {
            dimension if field.value.as_array().is_some_and(|items| items.len() == dimension) => Vec::<K>::read(field),
            dimension => {
                Err(field.wrong_type(&format!("a list of {dimension} numbers, because `dimension` is {dimension}")))
            }
        }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"type": "array", "items": K::schema(definitions), "minItems": 2, "maxItems": 3})
    }
}

/// A value of the first kind if it is meant as that, and otherwise of the second.
#[derive(Clone)]
pub enum Either<A, B> {
    First(A),
    Second(B),
}

impl<A: Kind, B: Kind> Kind for Either<A, B> {
    type Value = Either<A::Value, B::Value>;

    fn read(field: &Field) -> Result<Self::Value> {
        if A::is_meant(field) { A::read(field).map(Either::First) } else { B::read(field).map(Either::Second) }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        rules(&[("anyOf", Value::Array(vec![A::schema(definitions), B::schema(definitions)]))])
    }
}
