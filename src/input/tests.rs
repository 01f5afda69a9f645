//! Tables.

use super::quantities::*;
use super::{ColumnName, Table};
use crate::error::Result;

fn parse(text: &str) -> Result<Table> {
    Table::parse(text, "t".into())
}

fn read(text: &str) -> Result<Vec<Vec<f64>>> {
    let table = parse(text)?;
    table.select(&table.assign(&[&POSITION[0], &POSITION[1]])?)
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
        "x,y\n0.5,1\n2,(3.25)",
        "x;y\n5.0e-1;1\n2;3,25-",
        "(x z) # y\n(0.5 9) 1\n(2 9) -3.25",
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
        ("x,y\n0,\n1,2\n3,4", "t:2: a cell is empty"),
        ("x,y\n-1,2\n3,(4)\n5,6", "t:3: `(4)` is not a number"),
        ("# x (y z)\nNaN (1 2)\n1 (2 3)\n2 (3 4)", "t:2: `NaN` is not a number"),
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
    for cell in ["", "about 3", "零"] {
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

#[test]
fn numbers_are_read_in_any_dialect_that_leaves_no_doubt() {
    let texts = [
        "x,y\n0.5,\"1,500\"\n2,\"1,200.25\"",
        "x;y\n0,5;1.500\n2;1.200,25",
        "x;y\n0,5;1\u{a0}500\n2;1\u{202f}200,25",
        "x,y\n0.5 m,1500\n2 m,1200.25",
        "x （m）,y\n０.５,1500\n2,1200.25",
        "# y\t(x z)\n1500\t(0.5 7)\n1200.25\t(2 7)",
        "# y\t(x z)\n1500\t(0,5 7)\n1200,25\t(2 7)",
        "# y\t(x,z)\n1500\t(0.5,7)\n1200.25\t(2,7)",
        "y,[x, z]\n1500,\"[0.5, 7]\"\n1200.25,\"[2, 7]\"",
    ];
    for text in texts {
        assert_eq!(read(text).unwrap(), [[0.5, 1500.0], [2.0, 1200.25]], "{text}");
    }
    for text in ["x;y\n0;1.500\n2;1.200", "x,y\n1 m,0\n2 m,0\n3 mm,0"] {
        assert!(read(text).is_err(), "{text}");
    }
}

#[test]
fn headings_hold_in_any_order_under_titles_and_above_units() {
    let quantities = [&TIME, &POSITION[0], &POSITION[1], &SOUND_SPEED];
    let names = [
        ["time", "Time", "t", "flow_time"],
        ["x", "pos_x", "posX", "X"],
        ["y", "p_y", "Y", "y"],
        ["c", "speed", "sv", "soundSpeed"],
    ];
    let (units, mut random) = (["ms", "mm", "m", "m/s"], fastrand::Rng::with_seed(26));
    for _ in 0..500 {
        let (mut order, separator) = ([0, 1, 2, 3], *random.choice(&[",", ";", "\t", " ", ", "]).unwrap());
        random.shuffle(&mut order);
        let (spelling, style) = (random.usize(..4), random.usize(..6));
        let line = |cell: &dyn Fn(usize) -> String| order.map(cell).join(separator) + "\n";
        let name = |own: usize| names[own][spelling].to_string();
        let header = match style {
            0 => line(&|own| format!("{} ({})", name(own), units[own])),
            1 => line(&|own| format!("{}_{}", name(own), units[own].replace('/', "_"))),
            2 => line(&name) + &line(&|own| units[own].into()),
            3 => format!("# {}# {}", line(&name), line(&|own| format!("[{}]", units[own]))),
            4 => line(&name) + &line(&|own| units[own].into()) + &line(&|_| "Smp".into()),
            _ => format!("% {}", line(&|own| format!("{}[{}]", name(own), units[own]))),
        };
        let title = *random.choice(&["", "Trial of the new probe\n\n", "# time of day: noon\n"]).unwrap();
        let text = format!("{title}{header}{}{}", line(&|own| format!("{own}.5")), line(&|own| format!("{own}.75")));
        let table = parse(&text).unwrap();
        let columns = table.assign(&quantities).unwrap_or_else(|error| panic!("{text}{error}"));
        assert_eq!(table.select(&columns).unwrap()[0], [0.5, 1.5, 2.5, 3.5], "{text}");
        let unit = |own: usize| table.heading(columns[own])?.unit_of(quantities[own].measures).map(|unit| unit.name);
        assert_eq!([0, 1, 2, 3].map(unit), units.map(Some), "{text}");
    }
}

#[test]
fn no_column_is_given_a_meaning_that_its_heading_does_not_state() {
    let cases: [(&str, [&Quantity; 2]); 13] = [
        ("depth,temperature", [&DEPTH, &SOUND_SPEED]),
        ("depth temperature", [&DEPTH, &SOUND_SPEED]),
        ("depth,wind speed", [&DEPTH, &SOUND_SPEED]),
        ("pressure (dbar),speed", [&DEPTH, &SOUND_SPEED]),
        ("depth,c (°C)", [&DEPTH, &SOUND_SPEED]),
        ("sample,value", [&TIME, &SIGNAL]),
        ("time step,value", [&TIME, &SIGNAL]),
        ("(\"Time Step\" \"pressure\")", [&TIME, &SIGNAL]),
        ("frequency,level", [&TIME, &SIGNAL]),
        ("time,SPL (dB)", [&TIME, &SIGNAL]),
        ("x velocity,y", [&POSITION[0], &POSITION[1]]),
        ("r,thrust coefficient", [&RADIUS, &THRUST]),
        ("r,thrust (N)", [&RADIUS, &THRUST]),
    ];
    for (header, quantities) in cases {
        let rows = if header.contains(',') { "1,2\n3,4" } else { "1 2\n3 4" };
        let outcome = parse(&format!("{header}\n{rows}")).unwrap().assign(&quantities);
        assert!(outcome.is_err_and(|error| error.to_string().contains("`columns`")), "{header}");
    }
    for (header, columns) in
        [("left ear,Zeit", [1, 0]), ("Column1,Column2", [0, 1]), ("tid [s],trykk", [0, 1]), ("s,Pa", [0, 1])]
    {
        let table = parse(&format!("{header}\n1,2\n3,4")).unwrap();
        assert_eq!(table.assign(&[&TIME, &SIGNAL]).unwrap(), columns, "{header}");
    }
}

#[test]
fn a_title_with_as_many_words_as_columns_is_no_heading() {
    for title in ["# sound speed profile", "Munk profile", "# speed data", "Station Papa"] {
        let table = parse(&format!("{title}\n0 1500\n9 1490")).unwrap();
        assert_eq!(table.assign(&[&HEIGHT, &SOUND_SPEED]).unwrap(), [0, 1], "{title}");
    }
}
