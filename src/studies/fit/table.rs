//! Writes the table of fitted numbers.

/// The text of `fitted/table.rs` with other `values`, to three digits.
pub fn table_with(values: &[(&str, f64)]) -> String {
    let rewritten = |line: &str| {
        let (name, value) = values.iter().find(|(name, _)| line.starts_with(&format!("    {name} = ")))?;
        let rounded: f64 = format!("{value:.2e}").parse().ok()?;
        Some(format!("    {name} = {rounded:?},"))
    };
    include_str!("../../fitted/table.rs").lines().map(|line| rewritten(line).unwrap_or(line.into()) + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fitted::Fitted;

    #[test]
    fn the_table_is_as_the_command_writes_it() {
        let mut fitted = Fitted::TABLE;
        let values: Vec<(&str, f64)> = fitted.entries().into_iter().map(|(name, value)| (name, *value)).collect();
        assert_eq!(table_with(&values), include_str!("../../fitted/table.rs"));
        assert!(table_with(&[("row", 1.2345e-7)]).contains("\n    row = 1.23e-7,\n"));
    }
}
