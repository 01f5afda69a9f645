//! The JSON text of a scenario: parsing, places in it, and changes by dotted path.

use super::scene::root_keys;
use crate::error::{Error, Result, suggest};
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, ast, parse_to_ast};
use serde_json::{Map, Value};

/// JSON, with comments and trailing commas.
const DIALECT: ParseOptions = ParseOptions {
    allow_comments: true,
    allow_trailing_commas: true,
    allow_loose_object_property_names: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = text.get(..offset).unwrap_or(text);
    (before.matches('\n').count() + 1, before.chars().rev().take_while(|&c| c != '\n').count() + 1)
}

pub fn parse(text: &str, label: &str) -> Result<Value> {
    let at = |offset: usize, cause: String| {
        let (line, column) = line_and_column(text, offset);
        Error::input(format!("{label}:{line}:{column}: {cause}"))
    };
    let tree = parse_to_ast(text, &CollectOptions::default(), &DIALECT).map_err(|error| {
        let remedy = match text.get(error.range().start..).and_then(|rest| rest.chars().next()) {
            Some('“' | '”' | '„' | '‘' | '\'') => "Use straight double quotes",
            _ => "Check the commas, quotes and brackets here",
        };
        at(error.range().start, format!("malformed JSON: {}. {remedy}", error.kind().to_string().to_lowercase()))
    })?;
    let empty = || at(0, "the scenario is empty. `echofront examples doppler-fixed` prints one to start from".into());
    convert(&tree.value.ok_or_else(empty)?).map_err(|(offset, cause)| at(offset, cause))
}

fn convert(tree: &ast::Value) -> std::result::Result<Value, (usize, String)> {
    Ok(match tree {
        ast::Value::StringLit(text) => text.value.as_ref().into(),
        ast::Value::NumberLit(number) => Value::Number(
            number.value.parse().map_err(|_| (tree.start(), format!("`{}` is not a usable number", number.value)))?,
        ),
        ast::Value::BooleanLit(flag) => flag.value.into(),
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::Array(array) => {
            Value::Array(array.elements.iter().map(convert).collect::<std::result::Result<_, _>>()?)
        }
        ast::Value::Object(object) => {
            let mut map = Map::new();
            for property in &object.properties {
                let key = property.name.as_str();
                if map.insert(key.into(), convert(&property.value)?).is_some() {
                    return Err((property.start(), format!("the key `{key}` appears twice. Keep one of them")));
                }
            }
            Value::Object(map)
        }
    })
}

/// The line and the column of a dotted path, or of as much of it as the text holds.
pub fn locate(text: &str, path: &str) -> (usize, usize) {
    let tree = parse_to_ast(text, &CollectOptions::default(), &DIALECT).ok().and_then(|tree| tree.value);
    let (mut node, mut offset) = (tree.as_ref(), 0);
    for step in path.split('.') {
        let found = match node {
            Some(ast::Value::Object(object)) => object.get(step).map(|property| (&property.value, property.start())),
            Some(ast::Value::Array(array)) => {
                step.parse().ok().and_then(|i: usize| array.elements.get(i)).map(|v| (v, v.start()))
            }
            _ => None,
        };
        (node, offset) = found.map_or((None, offset), |(child, start)| (Some(child), start));
    }
    line_and_column(text, offset)
}

/// Replaces the value of a parameter or at a dotted path, in which a list takes an index or an item's name.
/// Returns the path in the form that errors use.
pub fn set(root: &mut Value, key: &str, text: &str) -> Result<String> {
    let parameters: Vec<&str> =
        root["parameters"].as_object().into_iter().flat_map(Map::keys).map(String::as_str).collect();
    let key = key.replace('[', ".").replace(']', "");
    let key = if parameters.contains(&key.as_str()) { format!("parameters.{key}") } else { key };
    if !key.contains('.') && !root_keys().contains(&key.as_str()) {
        let nearest = suggest(&key, parameters);
        return Err(Error::input(format!("it is neither a parameter nor a dotted path. {nearest}")));
    }
    let (mut node, mut path) = (root, Vec::new());
    for step in key.split('.').take(16) {
        if node.is_null() || node.is_boolean() {
            *node = Value::Object(Map::new());
        }
        node = match node {
            Value::Object(map) => {
                path.push(step.to_string());
                map.entry(step).or_insert(Value::Null)
            }
            Value::Array(items) => {
                let index = step.parse().ok().or_else(|| items.iter().position(|item| item["name"] == step));
                let count = items.len();
                let beyond =
                    || format!("`{}` has {count} item(s), counted from 0, and none is `{step}`", path.join("."));
                let index = index.filter(|&index| index < count).ok_or_else(|| Error::input(beyond()))?;
                path.push(index.to_string());
                &mut items[index]
            }
            _ => return Err(Error::input(format!("`{}` is a single value, with no `{step}` inside", path.join(".")))),
        };
    }
    *node = serde_json::from_str(text).unwrap_or_else(|_| text.into());
    Ok(path.join("."))
}
