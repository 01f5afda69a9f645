//! Tables.

use super::edition::Edition;
use super::table::{ColumnName, Table};
use crate::error::Result;

fn parse(text: &str) -> Result<Table> {
    Table::parse(text, "t".into(), Edition::Second)
}

fn read(text: &str) -> Result<Vec<Vec<f64>>> {
    let table = parse(text)?;
    table.select(&table.columns([&["x"], &["y"]])?)
}

#[test]
fn tables_are_read_as_people_save_them() {
    let texts = [
        "0.5,1\n2,-3.25",
        "Run 7, exported 2024\n\nx (m);y (m)\n0,5;1\n;\n2;-3,25\n",
        "# note\n  0.5\t1\n\n2\t−3.25 # last",
        "\"x\",\"y\",\n\"0,5\",\"1\",\n2,\"-3,25\",",
        ",,\n,x,y\n,.5,1.\n,2e0,-3.25D0",
        "0,5 1\n2   -3,25",
        "name,a\nrate,8\nx,y\n0.5,1\n2,-3.25",
        "x,y,remark\n0.5,1,gain 2 3 checked\n2,-3.25",
        "x,y,remark\n0.5,1,\"two\nlines\"\n2,-3.25,ok",
        "label,y,x\nfirst,1,0.5\nsecond,-3.25,2",
        "id;x;state;y;spare\n1;0,5;ok;1;7\n2;2;;-3,25;NaN",
        "0.5 1\n2 -3.25 looks odd\n\nDesigned for a glider, 2008",
        "NACA 0012\n0.5 1\n2 -3.25\n12 % thick",
        "# y [m] spare x [m]\n1 9 0.5\n-3.25 9 2",
        "date,pos_x,pos_y\n2024-01-01 10:00:00,0.5,1\n2024-01-01 10:00:01,2,-3.25",
    ];
    for text in texts {
        assert_eq!(read(text).unwrap(), [[0.5, 1.0], [2.0, -3.25]], "{text}");
    }
}

#[test]
fn an_ambiguous_table_is_refused_with_its_line() {
    for (text, cause) in [
        ("1,2\n0,5,1,5", "semicolons"),
        ("1,2\n3,4\n0,5,1,5", "t:3: it has 4 cells"),
        ("0,5,1,5\n1,2\n3,4", "semicolons"),
        ("1\t1,500\n2\t1,600", "thousands separator"),
        ("1,2\n2,3 m", "t:2: `3 m` is not a number"),
        ("x,y,z\n1,2,3\n2,,4", "t:3: a cell is empty"),
        ("1 2\n3 4\nx y\n5 6", "t:3: `x` is not a number"),
        ("1 2\n3 4\n5", "t:3: a cell is empty"),
        ("1,2,3\n4,5,6", "`columns`"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_damaged_row_is_an_error_wherever_it_stands() {
    for (separator, header) in [(",", ""), (",", "x,y\n"), (";", ""), ("\t", "x\ty\n"), (" ", ""), (" ", "title\n")] {
        for cell in ["NaN", "inf", "n/a", "#VALUE!", "#N/A", "0.5x", "l.0"] {
            for (row, column) in [(0, 0), (0, 1), (1, 0), (2, 0), (2, 1)] {
                let mut rows = [["0", "1"], ["1", "2"], ["2", "3"]];
                rows[row][column] = cell;
                let text = header.to_string() + &rows.map(|row| row.join(separator)).join("\n");
                let place = format!("t:{}: `{cell}`", row + 1 + header.lines().count());
                assert!(read(&text).is_err_and(|error| error.to_string().contains(&place)), "{text}");
            }
        }
    }
    for cell in ["", "about 3", "０"] {
        assert!(
            read(&format!("x,y\n{cell},0\n1,0\n1,1\n")).is_err_and(|error| error.to_string().contains("t:2")),
            "{cell}"
        );
    }
    assert_eq!(parse("rate,8\n1,0\n1,1").unwrap().remarks, ["took line 1 for a title"]);
}

#[test]
fn columns_are_found_by_number_and_by_heading() {
    let table = parse("#timestamp [ns],p_x [m],Gain\n5,6,7\n8,9,10").unwrap();
    let names = [ColumnName::Heading("gain".into()), ColumnName::Number(1)].map(|name| table.find(&name).unwrap());
    assert_eq!(table.select(&names).unwrap(), [[7.0, 5.0], [10.0, 8.0]]);
    assert!(table.find(&ColumnName::Heading("gian".into())).unwrap_err().to_string().contains("Did you mean `gain`?"));
    assert!(table.find(&ColumnName::Number(4)).is_err());
}
