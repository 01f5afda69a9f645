//! Recursive descent over `+ - * / ^`, functions, variables and parameters.

use super::expr::Expr;
use super::operation::{Binary, Unary};
use crate::error::suggest;
use std::collections::BTreeMap;

pub type Parameters = BTreeMap<String, f64>;

const MAX_CHARACTERS: usize = 4000;
const MAX_DEPTH: usize = 64;
const FUNCTIONS: [&str; 24] = [
    "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "ln", "log", "log10", "sqrt", "abs",
    "sign", "floor", "ceil", "step", "atan2", "min", "max", "pow", "hypot",
];

/// Parses `text`, in which `variables[i]` becomes variable i. The error gives the cause and the character.
pub fn parse(text: &str, variables: &[&str], parameters: &Parameters) -> Result<Expr, String> {
    let characters: Vec<char> = text.chars().map(|c| if c == '−' { '-' } else { c }).collect();
    if characters.len() > MAX_CHARACTERS {
        return Err(format!("the formula is longer than {MAX_CHARACTERS} characters. Move parts into `parameters`"));
    }
    let mut parser = Parser { characters, at: 0, depth: 0, variables, parameters };
    let result = parser.sum().and_then(|expr| match parser.peek() {
        None => Ok(expr),
        Some(',') => Err("unexpected `,`. Write decimals with a point".into()),
        Some(other) => Err(format!("unexpected `{other}`. Join terms with one of + - * / ^")),
    });
    result.map_err(|cause| format!("in the formula \"{text}\", at character {}: {cause}", parser.at + 1))
}

struct Parser<'a> {
    characters: Vec<char>,
    at: usize,
    depth: usize,
    variables: &'a [&'a str],
    parameters: &'a Parameters,
}

type Parsed = Result<Expr, String>;

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.characters.get(self.at).copied()
    }

    fn eat(&mut self, wanted: char) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> String {
        let taken: String = self.characters[self.at..].iter().take_while(|&&c| belongs(c)).collect();
        self.at += taken.chars().count();
        taken
    }

    fn chain(&mut self, operators: [(char, Binary); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut result = operand(self)?;
        while let Some((_, operator)) = operators.into_iter().find(|(symbol, _)| self.eat(*symbol)) {
            result = result.combine(operator, operand(self)?);
        }
        Ok(result)
    }

    fn sum(&mut self) -> Parsed {
        self.chain([('+', Binary::Add), ('-', Binary::Sub)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([('*', Binary::Mul), ('/', Binary::Div)], Self::signed)
    }

    /// A sign binds more loosely than `^`, and `^` binds to the right.
    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("it nests deeper than {MAX_DEPTH} levels. Move parts into `parameters`"));
        }
        let result = if self.eat('-') {
            -self.signed()?
        } else if self.eat('+') {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.eat('^') { base.combine(Binary::Pow, self.signed()?) } else { base }
        };
        self.depth -= 1;
        Ok(result)
    }

    fn atom(&mut self) -> Parsed {
        match self.peek() {
            Some('(') => {
                self.at += 1;
                let inner = self.sum()?;
                self.close().map(|()| inner)
            }
            Some(c) if c.is_ascii_digit() || c == '.' => self.number(),
            Some(c) if c.is_alphabetic() || c == '_' => self.name(),
            Some('*') => Err("unexpected `*`. Write powers with ^".into()),
            Some(other) => Err(format!("unexpected `{other}` where a number, a name or `(` belongs")),
            None => Err("it ends where a number, a name or `(` belongs".into()),
        }
    }

    fn close(&mut self) -> Result<(), String> {
        if self.eat(')') { Ok(()) } else { Err("a `)` is missing".into()) }
    }

    fn number(&mut self) -> Parsed {
        let start = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let ['e' | 'E', '+' | '-', '0'..='9', ..] | ['e' | 'E', '0'..='9', ..] = self.characters[self.at..] {
            self.at += 2;
            self.take_while(|c| c.is_ascii_digit());
        }
        let digits: String = self.characters[start..self.at].iter().collect();
        digits.parse().map(Expr::constant).map_err(|_| format!("`{digits}` is not a number"))
    }

    fn name(&mut self) -> Parsed {
        let start = self.at;
        let name = self.take_while(|c| c.is_alphanumeric() || c == '_');
        let result = if self.eat('(') {
            let mut arguments = vec![self.sum()?];
            while self.eat(',') {
                arguments.push(self.sum()?);
            }
            self.close()?;
            call(&name, &arguments)
        } else {
            self.value_of(&name)
        };
        result.inspect_err(|_| self.at = start)
    }

    fn value_of(&self, name: &str) -> Parsed {
        if let Some(index) = self.variables.iter().position(|variable| *variable == name) {
            return Ok(Expr::variable(index));
        }
        let value = self.parameters.get(name).copied().or((name == "pi").then_some(std::f64::consts::PI));
        value.map(Expr::constant).ok_or_else(|| {
            let known = self.variables.iter().copied().chain(self.parameters.keys().map(String::as_str));
            format!("unknown name `{name}`. {}", suggest(name, known.chain(["pi"])))
        })
    }
}

fn call(name: &str, arguments: &[Expr]) -> Parsed {
    use {Binary::*, Unary::*};
    let Some(position) = FUNCTIONS.iter().position(|function| *function == name) else {
        return Err(format!("unknown function `{name}`. {}", suggest(name, FUNCTIONS)));
    };
    let wanted = if position >= FUNCTIONS.len() - 5 { 2 } else { 1 };
    if arguments.len() != wanted {
        return Err(format!("`{name}` takes {wanted} argument(s), not {}", arguments.len()));
    }
    let (a, b) = (|| arguments[0].clone(), || arguments[1].clone());
    let other_leg = || (Expr::constant(1.0) - a().squared()).apply(Sqrt);
    Ok(match name {
        "sin" => a().apply(Sin),
        "cos" => a().apply(Cos),
        "tan" => a().apply(Sin) / a().apply(Cos),
        "asin" => a().combine(Atan2, other_leg()),
        "acos" => other_leg().combine(Atan2, a()),
        "atan" => a().combine(Atan2, Expr::constant(1.0)),
        "sinh" => (a().apply(Exp) - (-a()).apply(Exp)) * 0.5,
        "cosh" => (a().apply(Exp) + (-a()).apply(Exp)) * 0.5,
        "tanh" => a().apply(Tanh),
        "exp" => a().apply(Exp),
        "ln" | "log" => a().apply(Ln),
        "log10" => a().apply(Ln) * std::f64::consts::LOG10_E,
        "sqrt" => a().apply(Sqrt),
        "abs" => a().apply(Abs),
        "sign" => a().apply(Step) - (-a()).apply(Step),
        "floor" => a().apply(Floor),
        "ceil" => -(-a()).apply(Floor),
        "step" => a().apply(Step),
        "atan2" => a().combine(Atan2, b()),
        "min" => a().combine(Min, b()),
        "max" => a().combine(Max, b()),
        "pow" => a().combine(Pow, b()),
        _ => (a().squared() + b().squared()).apply(Sqrt),
    })
}
