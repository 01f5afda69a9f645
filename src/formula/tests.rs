use super::*;
use std::sync::Arc;

fn of_x(text: &str) -> Result<Expr, String> {
    parse(text, &["x"], &Parameters::from([("U".into(), 0.5)]))
}

fn at(expr: &Expr, x: f64) -> f64 {
    Program::new(std::slice::from_ref(expr)).value([x])
}

#[test]
fn precedence_follows_mathematics() {
    let cases =
        [("-x^2", -9.0), ("2^x^2", 512.0), ("2^-x", 0.125), ("1 - x - 1", -3.0), ("12/x/2", 2.0), ("(-x)^3*U", -13.5)];
    for (text, want) in cases {
        assert_eq!(at(&of_x(text).unwrap(), 3.0), want, "{text}");
    }
}

#[test]
fn derivatives_match_differences() {
    let texts = [
        "sin(x)*cos(2*x)/tan(x)",
        "asin(x) + acos(x/2)*atan(3*x)",
        "sinh(x)^cosh(x) - tanh(x)",
        "exp(-x^2)*ln(x) + log10(x)",
        "sqrt(abs(x - 1)) + hypot(x, 2)",
        "min(x, 1 - x)*max(x^2, 0.1) + atan2(x, 1 - x)",
    ];
    for expr in texts.map(|text| of_x(text).unwrap()) {
        for x in [0.2, 0.45, 0.8] {
            let difference = (at(&expr, x + 1e-6) - at(&expr, x - 1e-6)) / 2e-6;
            assert!((at(&expr.derivative(0), x) - difference).abs() < 1e-7, "{expr:?} at {x}");
        }
    }
}

#[test]
fn a_lattice_reproduces_a_cubic_and_its_slope() {
    let samples: Vec<f64> = (0..12).map(|i| f64::from(i).powi(3)).collect();
    let cell = [Expr::variable(0), Expr::constant(0.0), Expr::constant(0.0)];
    let table = Expr::lookup(Arc::new(Lattice::fit([12, 1, 1], &samples)), cell);
    assert!((at(&table, 4.5) - 91.125).abs() < 1e-4);
    assert!((at(&table.derivative(0), 4.5) - 60.75).abs() < 1e-4);
}

#[test]
fn a_formula_is_affine_only_if_its_slopes_are_the_same_everywhere() {
    let is_affine =
        |text: &str| super::parse(text, &["x", "y", "z", "t"], &super::Parameters::new()).unwrap().is_affine_in(3);
    assert!(["1", "-x + t^2", "(y - 2*z)*sin(t)/(2 + t)", "max(t, 1)*(x + 3)"].into_iter().all(is_affine));
    assert!(
        !["x*y", "x^2", "t/x", "x + floor(y)", "abs(z)", "max(x, t)", "sin(t*x)", "t^x"].into_iter().any(is_affine)
    );
}

#[test]
fn errors_name_the_place_and_the_remedy() {
    assert!(of_x("1 + sni(x)").unwrap_err().contains("character 5: unknown function `sni`. Did you mean `sin`?"));
    assert!(of_x("2*u").unwrap_err().contains("Did you mean `U`?"));
    assert!(of_x("x**2").unwrap_err().contains("Write powers with ^"));
    assert!(of_x(&"(".repeat(500)).unwrap_err().contains("nests deeper"));
}

#[test]
fn mutated_formulas_give_a_value_or_an_error() {
    let mut random = fastrand::Rng::with_seed(2);
    let alphabet: Vec<char> = "x()+-*/^,.e19 éU".chars().collect();
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut text: Vec<char> = "max(1e-3, -x^2.5) * sin(U*x) / (1 + 2^x)".chars().collect();
        for _ in 0..random.usize(1..4) {
            let place = random.usize(..text.len());
            text[place] = alphabet[random.usize(..alphabet.len())];
        }
        text.truncate(random.usize(..2 * text.len()));
        if let Ok(expr) = of_x(&text.iter().collect::<String>()) {
            at(&expr.derivative(0), 0.3);
            accepted += 1;
        }
    }
    assert!((100..19_000).contains(&accepted));
    let longest = of_x(&vec!["x"; 2000].join("*")).unwrap();
    assert_eq!(at(&longest.derivative(0), 1.0), 2000.0);
}
